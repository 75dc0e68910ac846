/* The view joinsample.samples. */
#include "stored/listing.h"

#include "stored/tables/columns.h"
#include "stored/tables/relations.h"
#include "stored/upkeep/upkeep.h"

extern "C"
{
#include "access/table.h"
#include "funcapi.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/tuplestore.h"
}

namespace joinsample
{

static bool may_read(Oid table)
{
    bool is_missing = false;

    return pg_class_aclcheck_ext(table, GetUserId(), ACL_SELECT, &is_missing) == ACLCHECK_OK ||
           pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK;
}

static void list_part(const ReturnSetInfo *result, const StoredSample &sample,
                      const StoredPart &part, Relation sample_table)
{
    const bool has_table = OidIsValid(part.relation);
    const char *key = has_table ? column_names(part.relation, part.key) : nullptr;
    const Change stale = staleness(sample, part, sample_table);
    Datum values[] = {CStringGetTextDatum(sample.name),
                      ObjectIdGetDatum(part.relation),
                      CStringGetTextDatum(key != nullptr ? key : ""),
                      ObjectIdGetDatum(part.sample_table),
                      Float8GetDatum(100 * part.rates.universe),
                      Float8GetDatum(100 * part.rates.row),
                      Int64GetDatum(bytes_of(part.sample_table)),
                      TimestampTzGetDatum(sample.built_at),
                      BoolGetDatum(sample.keep_current),
                      BoolGetDatum(stale == Change::Yes)};
    bool nulls[lengthof(values)] = {false, !has_table, key == nullptr};

    nulls[lengthof(values) - 1] = stale == Change::Unknown;
    tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

void list_sample(FunctionCallInfo fcinfo, const StoredSample &sample)
{
    for (const StoredPart *part : sample.parts)
    {
        if (!may_read(part->sample_table) ||
            (OidIsValid(part->relation) && !may_read(part->relation)))
            continue;

        if (Relation sample_table = try_table_open(part->sample_table, AccessShareLock))
        {
            list_part(reinterpret_cast<ReturnSetInfo *>(fcinfo->resultinfo), sample, *part,
                      sample_table);
            table_close(sample_table, AccessShareLock);
        }
    }
}

SQL_FUNCTION(joinsample_list_samples)
{
    InitMaterializedSRF(fcinfo, 0);
    for (StoredSample *sample : all_samples())
        list_sample(fcinfo, *without_dropped_tables(sample));
    PG_RETURN_VOID();
}

} // namespace joinsample
