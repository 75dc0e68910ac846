#include "stored/reading/generic_plans.h"

#include "pg/nodes/walk.h"
#include "scan/constants.h"

extern "C"
{
#include "utils/memutils.h"
}

namespace joinsample
{
namespace
{

uint64 missing_names = 0;

/* False while the statement that loaded the library is being planned. */
bool has_seen_statement = false;

/* The alias of a last entry in the plan's range table, which holds the query and is never read. */
constexpr char carrier_name[] = "*joinsample query*";

bool may_name_by_parameter(Query *query);

bool search_sublinks(Node *node, void *context)
{
    if (node == nullptr)
        return false;
    return IsA(node, Query) ? may_name_by_parameter(castNode(Query, node))
                            : walk_children(node, search_sublinks, context);
}

/*
 * Most statements come here, so their expressions are not walked unless they hold a subquery. A
 * function in FROM may be inlined, and pass its argument on to a clause.
 */
bool may_name_by_parameter(Query *query)
{
    check_stack_depth();
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        if (has_parameter(entry->tablesample, PARAM_EXTERN) ||
            has_parameter(entry->functions, PARAM_EXTERN) ||
            (entry->rtekind == RTE_SUBQUERY && may_name_by_parameter(entry->subquery)))
            return true;
    for (const CommonTableExpr *cte : each<CommonTableExpr>(query->cteList))
        if (may_name_by_parameter(castNode(Query, cte->ctequery)))
            return true;
    return query->hasSubLinks &&
           walk_query<void>(query, search_sublinks, nullptr,
                            QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
}

const Query *carried_query(const PlannedStmt *plan)
{
    const RangeTblEntry *last =
        plan->rtable != NIL ? llast_node(RangeTblEntry, plan->rtable) : nullptr;

    return last != nullptr && last->subquery != nullptr &&
                   strcmp(last->eref->aliasname, carrier_name) == 0
               ? last->subquery
               : nullptr;
}

/* Returns the context that holds the new plan. */
MemoryContext plan_again(QueryDesc *execution, const Query *query, int flags)
{
    MemoryContext context = AllocSetContextCreateInternal(CurrentMemoryContext, "JoinSample plan",
                                                          ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    ParamListInfo values = copyParamList(execution->params);
    const int options =
        (flags & EXEC_FLAG_BACKWARD) != 0 ? CURSOR_OPT_SCROLL : CURSOR_OPT_PARALLEL_OK;

    for (int i = 0; i < values->numParams; i++)
        values->params[i].pflags |= PARAM_FLAG_CONST;
    execution->plannedstmt = planner(copy_node(query), execution->sourceText, options, values);
    MemoryContextSwitchTo(caller);
    return context;
}

} // namespace

void plan_again_at_execution()
{
    /* A plan without its query would stay in the cache, and fail at every execution. */
    if (!has_seen_statement)
        ereport(ERROR,
                (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                 errmsg("joinsample was loaded too late to take a sample's name from a parameter"),
                 errhint("Run the statement again, or add joinsample to "
                         "session_preload_libraries.")));
    missing_names++;
}

PlannedStmt *plan_and_keep_query(planner_hook_type plan, Query *query, const char *text,
                                 int options, ParamListInfo parameters)
{
    const uint64 missing_before = missing_names;
    const bool had_seen = std::exchange(has_seen_statement, true);
    Query *original =
        parameters == nullptr && may_name_by_parameter(query) ? copy_node(query) : nullptr;
    PlannedStmt *result = plan(query, text, options, parameters);

    /* It may have been planned on behalf of one that we have not seen. */
    has_seen_statement = had_seen;
    if (original != nullptr && missing_names != missing_before)
    {
        RangeTblEntry *carrier = makeNode(RangeTblEntry);

        carrier->rtekind = RTE_SUBQUERY;
        carrier->subquery = original;
        carrier->eref = makeAlias(carrier_name, NIL);
        result->rtable = lappend(result->rtable, carrier);
    }
    return result;
}

void start_with_final_plan(ExecutorStart_hook_type start, QueryDesc *execution, int flags)
{
    const Query *query = carried_query(execution->plannedstmt);
    const bool has_values = execution->params != nullptr && execution->params->numParams > 0;
    MemoryContext plan_memory =
        query != nullptr && has_values ? plan_again(execution, query, flags) : nullptr;

    start(execution, flags);
    if (plan_memory != nullptr)
        MemoryContextSetParent(plan_memory, execution->estate->es_query_cxt);
}

} // namespace joinsample
