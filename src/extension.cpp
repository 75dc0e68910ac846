#include "others/delegated_scan.h"
#include "pg/planning/hooks.h"
#include "query/clause/fence.h"
#include "query/clause/managed_tables.h"
#include "query/clause/unfenced_clause.h"
#include "query/tables/path_hook.h"
#include "report/settings.h"
#include "rewrite/search.h"
#include "rows/executor/sample_scan.h"
#include "stored/reading/generic_plans.h"
#include "universe/executor/filter_scan.h"
#include "universe/executor/inputs_scan.h"
#include "within/executor/within_scan.h"
#include "within/planner/path.h"

extern "C"
{
#include "utils/guc.h"

    PG_MODULE_MAGIC;

    PGDLLEXPORT void _PG_init(void);
}

namespace
{

planner_hook_type previous_planner;

PlannedStmt *rewrite_and_plan(Query *query, const char *text, int options, ParamListInfo parameters)
{
    joinsample::mark_random_selects(query, options);
    return (previous_planner != nullptr ? previous_planner : standard_planner)(query, text, options,
                                                                               parameters);
}

/* A query that a plan keeps for later must be copied before it is marked. */
PlannedStmt *plan_statement(Query *query, const char *text, int options, ParamListInfo parameters)
{
    return joinsample::plan_and_keep_query(rewrite_and_plan, query, text, options, parameters);
}

} // namespace

/* Usually runs in the middle of the first statement that samples: no preloading is needed. */
void _PG_init(void)
{
    using namespace joinsample;

    define_settings();

    RegisterCustomScanMethods(&sample_scan_methods);
    RegisterCustomScanMethods(&inputs_scan_methods);
    RegisterCustomScanMethods(&filter_scan_methods);
    RegisterCustomScanMethods(&within::within_scan_methods);
    RegisterCustomScanMethods(&delegated_scan_methods);

    begin_installing_hooks();
    install_managed_tables_hook();
    install_fence_hook();
    install_unfenced_clause_hook();
    install_path_hook();
    install_generic_plan_hook();
    previous_planner = std::exchange(planner_hook, plan_statement);
    within::install_within_path_hook();
    end_installing_hooks();
}
