#include "within/planner/planner.h"

#include "pg/catalog/own_function.h"
#include "query/clause/estimates.h"
#include "query/expressions/expressions.h"
#include "within/plan/exact_answers.h"
#include "within/planner/goal.h"
#include "within/planner/path.h"

namespace joinsample::within
{
namespace
{

[[noreturn]] void refuse(const char *what, const char *hint)
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("%s cannot be used with %s", what, method_name), errhint("%s", hint)));
    pg_unreachable();
}

void refuse_markers(const Markers &markers)
{
    constexpr char hint[] = "Leave it out: join_within chooses how to sample.";

    if (markers.weights != NIL)
        refuse("weighted_by", hint);
    if (markers.strata != NIL)
        refuse("stratified_by", hint);
    if (markers.key != NIL)
        refuse("keyed_by", hint);
}

void check_aggregate(PlannerInfo *root, const Aggref *call)
{
    const int number = aggregate_number(call);

    if (!is_estimate(call) && (number < 0 || aggregate_at(number).statistic != Statistic::Extreme))
        refuse(psprintf("the plain aggregate %s", get_func_name(call->aggfnoid)),
               "Its sample serves estimates alone. Write estimate_count, estimate_sum, "
               "estimate_avg or another of their kin.");
    if (const Expr *fraction = fraction_of(call);
        contain_var_clause(as_node(fraction)) || is_volatile(root, fraction))
        refuse("a quantile whose fraction can vary",
               "The value comes first, and then a constant or a parameter: "
               "estimate_quantile(value, 0.5).");
}

void check_select(PlannerInfo *root)
{
    const Query *query = root->parse;

    any_node(list_make2(query->targetList, query->havingQual), [&](Node *node) {
        check_estimate(node);
        if (own_call(node, "sample_factor") != nullptr)
            refuse("sample_factor()", "Use the estimate_* aggregates, or join_rows.");
        if (IsA(node, Aggref))
            check_aggregate(root, castNode(Aggref, node));
        return false;
    });
    if (!query->hasAggs)
        refuse("a SELECT without estimates",
               "Select an aggregate such as estimate_count(*), or take rows with join_rows.");
}

template <class T>
T *with_exact_answers(PlannerInfo *root, const T *tree, const WithinPlan &plan)
{
    return replace_nodes(tree, [&](Node *node) -> Node * {
        if (!IsA(node, Aggref) || !is_estimate(castNode(Aggref, node)))
            return nullptr;
        return as_node(exact_answer(root, castNode(Aggref, node), position_among(plan.calls, node),
                                    plan.obstacle == Reason::None));
    });
}

} // namespace

void plan_within(PlannerInfo *root, const SampledClause &clause)
{
    Query *query = root->parse;

    refuse_markers(clause.markers);
    check_select(root);

    WithinPlan *plan = describe_report(root);

    plan->arguments =
        list_concat(list_make2(linitial(clause.arguments), clause.seed), clause.outer_values);
    if (plan->obstacle == Reason::None)
    {
        plan->summary.goal = goal_for_estimates(query, plan->calls);
        prepare_report(root, *plan);
    }
    query->targetList = with_exact_answers(root, query->targetList, *plan);
    query->havingQual = with_exact_answers(root, query->havingQual, *plan);
    offer_within_plan(root, plan);
}

} // namespace joinsample::within
