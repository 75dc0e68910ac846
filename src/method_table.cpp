/*
 * Every join_* method, with its handler. Only this file and extension.cpp know all the parts.
 */
#include "pg/catalog/own_function.h"
#include "rows/planner/plan_rows.h"
#include "stored/reading/join_stored.h"
#include "universe/planner/methods.h"
#include "within/planner/planner.h"

extern "C"
{
#include "access/tsmapi.h"
#include "catalog/pg_type.h"
}

namespace joinsample
{
namespace
{

const MethodInfo methods[] = {{"join_rows", Method::Rows, plan_rows},
                              {"join_draws", Method::Draws, plan_rows},
                              {"join_percent", Method::Percent, plan_rows},
                              {"join_bernoulli", Method::Bernoulli, plan_rows},
                              {"join_universe", {}, plan_universe},
                              {"join_ubs", {}, plan_ubs},
                              {"join_optimal", {}, plan_optimal},
                              {"join_maxrand", {}, plan_maxrand},
                              {"join_stored", {}, plan_stored},
                              {"join_within", {}, within::plan_within}};

/* The planner removes every clause that it handles, so a missed one is never silent. */
[[noreturn]] void refuse_plain_scan()
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("a join_* sampling method cannot be used here"),
                    errhint("Put the sampled SELECT in a view, and read the view.")));
    pg_unreachable();
}

Datum make_routine(std::initializer_list<Oid> argument_types)
{
    TsmRoutine *routine = makeNode(TsmRoutine);

    for (const Oid type : argument_types)
        routine->parameterTypes = lappend_oid(routine->parameterTypes, type);
    routine->repeatable_across_queries = true;
    routine->repeatable_across_scans = true;
    routine->SampleScanGetSampleSize = [](PlannerInfo *, RelOptInfo *, List *, BlockNumber *,
                                          double *) { refuse_plain_scan(); };
    routine->BeginSampleScan = [](SampleScanState *, Datum *, int, uint32) { refuse_plain_scan(); };
    routine->NextSampleTuple = [](SampleScanState *, BlockNumber, OffsetNumber) -> OffsetNumber {
        refuse_plain_scan();
    };
    return PointerGetDatum(routine);
}

} // namespace

const MethodInfo *method_named(const char *name)
{
    for (const MethodInfo &method : methods)
        if (strcmp(name, method.name) == 0)
            return &method;
    return nullptr;
}

} // namespace joinsample

SQL_FUNCTION(joinsample_join_rows)
{
    return joinsample::make_routine({INT8OID});
}

SQL_FUNCTION(joinsample_join_draws)
{
    return joinsample::make_routine({INT8OID});
}

SQL_FUNCTION(joinsample_join_percent)
{
    return joinsample::make_routine({NUMERICOID});
}

SQL_FUNCTION(joinsample_join_bernoulli)
{
    return joinsample::make_routine({FLOAT8OID});
}

SQL_FUNCTION(joinsample_join_universe)
{
    return joinsample::make_routine({FLOAT8OID});
}

SQL_FUNCTION(joinsample_join_ubs)
{
    return joinsample::make_routine({FLOAT8OID, FLOAT8OID});
}

SQL_FUNCTION(joinsample_join_optimal)
{
    return joinsample::make_routine({FLOAT8OID});
}

SQL_FUNCTION(joinsample_join_maxrand)
{
    return joinsample::make_routine({INT8OID});
}

SQL_FUNCTION(joinsample_join_stored)
{
    return joinsample::make_routine({TEXTOID});
}

SQL_FUNCTION(joinsample_join_within)
{
    return joinsample::make_routine({FLOAT8OID});
}
