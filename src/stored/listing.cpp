/* The view joinsample.samples. */
#include "stored/listing.h"

#include "stored/catalog/health.h"
#include "stored/catalog/layout.h"
#include "stored/tables/activity.h"
#include "stored/tables/columns.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "access/table.h"
#include "funcapi.h"
#include "pgstat.h"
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

static bool lacks_a_column(const StoredPart &part, Relation table, Relation sample_table)
{
    for (int column = 1; column <= RelationGetNumberOfAttributes(table); column++)
        if (live_column(table, column) != nullptr &&
            copy_of(part, table, column, sample_table) == 0)
            return true;
    return false;
}

/* NULL where writes leave no trace on this server. */
static NullableDatum is_stale(const StoredSample &sample, const StoredPart &part, Relation table,
                              Relation sample_table)
{
    const bool stale = table == nullptr || find_lapse(sample.name) != nullptr ||
                       check_usable(sample, part, table, sample_table) != nullptr ||
                       lacks_a_column(part, table, sample_table) ||
                       (!sample.keep_current && activity_of(part.relation) != part.activity);

    return {BoolGetDatum(stale), !stale && !sample.keep_current &&
                                     (!pgstat_track_counts || has_foreign_leaf(part.relation))};
}

static void list_part(const ReturnSetInfo *result, const StoredSample &sample,
                      const StoredPart &part, Relation table, Relation sample_table)
{
    const char *key = table != nullptr ? column_names(part.relation, part.key) : nullptr;
    const NullableDatum stale = is_stale(sample, part, table, sample_table);
    Datum values[] = {CStringGetTextDatum(sample.name),
                      ObjectIdGetDatum(part.relation),
                      CStringGetTextDatum(key != nullptr ? key : ""),
                      ObjectIdGetDatum(part.sample_table),
                      Float8GetDatum(100 * part.rates.universe),
                      Float8GetDatum(100 * part.rates.row),
                      Int64GetDatum(bytes_of(part.sample_table)),
                      TimestampTzGetDatum(sample.built_at),
                      BoolGetDatum(sample.keep_current),
                      stale.value};
    bool nulls[lengthof(values)] = {false, table == nullptr, key == nullptr};

    nulls[lengthof(values) - 1] = stale.isnull;
    tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

void list_sample(FunctionCallInfo fcinfo, const StoredSample &sample)
{
    for (const StoredPart *part : sample.parts)
    {
        if (!may_read(part->sample_table) ||
            (OidIsValid(part->relation) && !may_read(part->relation)))
            continue;

        Relation table =
            OidIsValid(part->relation) ? try_table_open(part->relation, AccessShareLock) : nullptr;

        if (Relation sample_table = try_table_open(part->sample_table, AccessShareLock))
        {
            list_part(reinterpret_cast<ReturnSetInfo *>(fcinfo->resultinfo), sample, *part, table,
                      sample_table);
            table_close(sample_table, AccessShareLock);
        }
        if (table != nullptr)
            table_close(table, AccessShareLock);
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
