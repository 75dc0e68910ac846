/*
 * create_sample, refresh_sample and drop_sample. They run with the caller's privileges, and are as
 * transactional as the DDL and the writes that they consist of.
 */
#include "pg/compat.h"
#include "pg/memory/workspace.h"
#include "stored/advice/advisor.h"
#include "stored/build/build.h"
#include "stored/catalog/triggers.h"
#include "stored/listing.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "catalog/namespace.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

enum CreateArgument
{
    name_argument = 0,
    queries_argument = 1,
    seed_argument = 6,
    keep_current_argument = 7
};

/* Reads the name, and waits until no other transaction is changing that sample. */
const char *claim_name(FunctionCallInfo fcinfo, const char *command)
{
    constexpr size_t longest_name = 255;
    const char *name =
        PG_ARGISNULL(name_argument) ? "" : text_to_cstring(PG_GETARG_TEXT_PP(name_argument));

    PreventCommandIfReadOnly(command);
    if (*name == '\0' || strlen(name) > longest_name)
        refuse_argument("the name of a stored sample must have 1 to 255 bytes",
                        "Any text will do, such as 'sales'.");
    lock_sample_name(name);
    return name;
}

double choose_seed(FunctionCallInfo fcinfo)
{
    if (PG_ARGISNULL(seed_argument))
        return std::floor(DatumGetFloat8(OidFunctionCall0(F_RANDOM)) * 1e15);
    if (!std::isfinite(PG_GETARG_FLOAT8(seed_argument)))
        refuse_argument("seed must be a finite number", "Leave it out to have one drawn.");
    return PG_GETARG_FLOAT8(seed_argument);
}

Oid creation_schema()
{
    const Oid schema = RangeVarGetCreationNamespace(makeRangeVar(nullptr, pstrdup("sample"), -1));

    if (isAnyTempNamespace(schema))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("a stored sample cannot be temporary"),
                errhint("Put a permanent schema first in search_path."));
    if (!may_create_in(schema))
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, get_namespace_name(schema));
    return schema;
}

StoredSample *find_own_sample(const char *name)
{
    StoredSample *sample = find_sample(name);

    if (sample == nullptr)
        refuse_unknown_sample(name);
    for (const StoredPart *part : sample->parts)
        if (!owns_table(part->sample_table))
            ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                    errmsg("must be owner of stored sample \"%s\"", name),
                    errdetail("It belongs to the owner of table %s.",
                              qualified_name(part->sample_table)));
    return sample;
}

/* Locks in the order of writers: relations first. DDL may change the sample while we wait. */
StoredSample *lock_own_sample(const char *name, LOCKMODE against_writers, LOCKMODE on_own_tables)
{
    const StoredSample *sample = find_own_sample(name);

    lock_out_writers(*sample, sample->keep_current ? against_writers : AccessShareLock);
    for (const StoredPart *part : sample->parts)
        LockRelationOid(part->sample_table, on_own_tables);
    return find_own_sample(name);
}

} // namespace

SQL_FUNCTION(joinsample_create_sample)
{
    StoredSample sample = {claim_name(fcinfo, "create_sample()")};
    const AdviceRequest request = read_request(fcinfo, queries_argument);

    InitMaterializedSRF(fcinfo, 0);
    sample.seed = choose_seed(fcinfo);
    sample.keep_current =
        !PG_ARGISNULL(keep_current_argument) && PG_GETARG_BOOL(keep_current_argument);
    if (const StoredSample *existing = find_sample(sample.name);
        existing != nullptr && !existing->parts.empty())
        ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
                errmsg("stored sample \"%s\" already exists", sample.name),
                errhint("Choose another name, or call joinsample.drop_sample() first."));

    /* A partial restore may have left a sample without any of its tables. */
    delete_sample(sample.name);

    const Oid schema = creation_schema();
    auto *memory = make<Workspace>();
    Progress progress;
    Advisor advisor(*memory, request, progress);

    sample.protocol = name_of(advisor.protocol());
    for (AdvisedPart *advised : advisor.parts())
        sample.parts.add(&advised->part);
    if (sample.keep_current)
        check_can_keep_current(sample);
    advisor.choose_rates();

    for (AdvisedPart *advised : advisor.parts())
    {
        create_sample_table(sample, advised->part, schema);
        if (advised->groups != nullptr)
            create_group_table(sample, advised->part, schema,
                               advised->groups->rates(advised->part.rates));
    }
    memory->reset();

    if (sample.keep_current)
        lock_out_writers(sample, ShareRowExclusiveLock);
    build_sample(sample, progress);
    list_sample(fcinfo, sample);
    PG_RETURN_VOID();
}

SQL_FUNCTION(joinsample_refresh_sample)
{
    const char *name = claim_name(fcinfo, "refresh_sample()");
    StoredSample *sample = lock_own_sample(name, ShareRowExclusiveLock, ExclusiveLock);
    Progress progress;

    if (sample->parts.empty())
        refuse_unknown_sample(name);
    for (const StoredPart *part : sample->parts)
        if (!OidIsValid(part->relation))
            ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("cannot refresh stored sample \"%s\"", name),
                    errdetail("The table that %s was sampled from has been dropped.",
                              qualified_name(part->sample_table)),
                    errhint("Drop that sample table, or drop the sample and create it again."));
    if (sample->format != stored_format)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("stored sample \"%s\" has the unknown format %d", name, sample->format),
                errhint("Drop the sample and create it again."));

    for (StoredPart *part : sample->parts)
        restore_groups(*sample, *part, progress);
    delete_sample(name);
    build_sample(*sample, progress);
    PG_RETURN_VOID();
}

SQL_FUNCTION(joinsample_drop_sample)
{
    const char *name = claim_name(fcinfo, "drop_sample()");
    const StoredSample *sample = lock_own_sample(name, AccessExclusiveLock, AccessExclusiveLock);

    delete_sample(name);
    for (const StoredPart *part : sample->parts)
    {
        if (sample->keep_current && OidIsValid(part->relation))
            remove_triggers(part->relation, *sample, *part);
        for (Oid table : {part->sample_table, part->group_table})
            if (OidIsValid(table))
                execute(psprintf("DROP TABLE %s", qualified_name(table)));
    }
    PG_RETURN_VOID();
}

} // namespace joinsample
