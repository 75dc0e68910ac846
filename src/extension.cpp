/*
 * The library's entry point, and every hook, in the order in which a statement meets them.
 */
#include "others/delegated_scan.h"
#include "pg/planning/hooks.h"
#include "query/clause/fence.h"
#include "query/clause/managed_tables.h"
#include "query/tables/path_hook.h"
#include "report/settings.h"
#include "report/statements.h"
#include "rewrite/planning.h"
#include "rewrite/prospect.h"
#include "rows/executor/sample_scan.h"
#include "shuffle/executor/deck.h"
#include "shuffle/executor/shuffle_scan.h"
#include "shuffle/planner/propose.h"
#include "stored/reading/generic_plans.h"
#include "universe/executor/filter_scan.h"
#include "universe/executor/inputs_scan.h"
#include "within/executor/client.h"
#include "within/executor/within_scan.h"
#include "within/planner/path.h"

extern "C"
{
#include "catalog/objectaccess.h"
#include "optimizer/planner.h"
#include "parser/analyze.h"
#include "storage/ipc.h"

    PG_MODULE_MAGIC;

    PGDLLEXPORT void _PG_init(void);
}

namespace joinsample
{
namespace
{

shmem_request_hook_type previous_shmem_request;
shmem_startup_hook_type previous_shmem_startup;
post_parse_analyze_hook_type previous_post_parse_analyze;
object_access_hook_type previous_object_access;
planner_hook_type previous_planner;
create_upper_paths_hook_type previous_create_upper_paths;
ProcessUtility_hook_type previous_process_utility;
ExecutorStart_hook_type previous_executor_start;
ExecutorEnd_hook_type previous_executor_end;

/* For a plan that has been through text, of which only the name is left. */
const CustomScanMethods any_sample_scan_methods = {
    "JoinSample", [](CustomScan *scan) {
        return (is_shuffle_scan(scan) ? shuffle_scan_methods : sample_scan_methods)
            .CreateCustomScanState(scan);
    }};

void request_shared_memory()
{
    if (previous_shmem_request != nullptr)
        previous_shmem_request();
    request_shared_statements();
}

void start_shared_memory()
{
    if (previous_shmem_startup != nullptr)
        previous_shmem_startup();
    attach_shared_statements();
}

void post_parse_analyze(ParseState *state, Query *query, JumbleState *jumble)
{
    if (previous_post_parse_analyze != nullptr)
        previous_post_parse_analyze(state, query, jumble);
    add_fences(query);
    keep_hooks_outermost();
}

void object_access(ObjectAccessType access, Oid catalog, Oid object, int sub_id, void *argument)
{
    if (previous_object_access != nullptr)
        previous_object_access(access, catalog, object, sub_id, argument);
    if (access == OAT_POST_CREATE || access == OAT_POST_ALTER)
        refuse_unfenced_clause(catalog, object);
}

PlannedStmt *plan_automatically(Query *query, const char *text, int options,
                                ParamListInfo parameters)
{
    return plan_with_rules(previous_planner != nullptr ? previous_planner : standard_planner, query,
                           text, options, parameters);
}

/* A query that a plan keeps for later must be copied before the rules mark it. */
PlannedStmt *plan_statement(Query *query, const char *text, int options, ParamListInfo parameters)
{
    return plan_and_keep_query(plan_automatically, query, text, options, parameters);
}

void create_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                        RelOptInfo *output, void *extra)
{
    if (previous_create_upper_paths != nullptr)
        previous_create_upper_paths(root, stage, input, output, extra);
    if (stage == UPPERREL_GROUP_AGG && !IS_OTHER_REL(output))
        within::add_within_paths(root, output);
    observe_own_plan(root, stage, input, output);
    set_shuffle_path(root, stage, input, output);
}

void process_utility(PlannedStmt *statement, const char *text, bool is_read_only,
                     ProcessUtilityContext context, ParamListInfo parameters,
                     QueryEnvironment *environment, DestReceiver *receiver,
                     QueryCompletion *completion)
{
    within::watch_utility(
        previous_process_utility != nullptr ? previous_process_utility : standard_ProcessUtility,
        statement, text, is_read_only, context, parameters, environment, receiver, completion);
}

void start_executor(QueryDesc *execution, int flags)
{
    start_with_final_plan(previous_executor_start != nullptr ? previous_executor_start
                                                             : standard_ExecutorStart,
                          execution, flags);
    begin_recording(execution);
}

void end_executor(QueryDesc *execution)
{
    end_recording(execution);
    (previous_executor_end != nullptr ? previous_executor_end : standard_ExecutorEnd)(execution);
}

void install_hooks()
{
    begin_installing_hooks();
    if (process_shared_preload_libraries_in_progress)
    {
        previous_shmem_request = std::exchange(shmem_request_hook, request_shared_memory);
        previous_shmem_startup = std::exchange(shmem_startup_hook, start_shared_memory);
    }
    previous_post_parse_analyze = std::exchange(post_parse_analyze_hook, post_parse_analyze);
    previous_object_access = std::exchange(object_access_hook, object_access);

    /* Before any other extension's planner. Then the fence calls us for each SELECT. */
    install_first_planner_hook(plan_around_managed_tables);
    previous_planner = std::exchange(planner_hook, plan_statement);

    /* After any other extension's paths. */
    install_last_path_hook(set_own_paths);

    previous_create_upper_paths = std::exchange(create_upper_paths_hook, create_upper_paths);

    previous_process_utility = std::exchange(ProcessUtility_hook, process_utility);
    previous_executor_start = std::exchange(ExecutorStart_hook, start_executor);
    previous_executor_end = std::exchange(ExecutorEnd_hook, end_executor);
    end_installing_hooks();
}

} // namespace
} // namespace joinsample

/* Usually runs in the middle of the first statement that samples: no preloading is needed. */
void _PG_init(void)
{
    using namespace joinsample;

    define_settings();
    for (const CustomScanMethods *node :
         {&any_sample_scan_methods, &deck_methods, &inputs_scan_methods, &filter_scan_methods,
          &within::within_scan_methods, &delegated_scan_methods})
        RegisterCustomScanMethods(node);
    install_hooks();
}
