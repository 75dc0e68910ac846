#include "within/planner/describe.h"

#include "join/planning/terms.h"
#include "pg/nodes/list_of.h"
#include "query/clause/estimates.h"
#include "query/tables/inputs.h"
#include "within/planner/group_keys.h"

namespace joinsample::within
{
namespace
{

Expression *for_wide_row(PlannerInfo *root, const Expr *expr)
{
    return expr != nullptr ? wrap(in_terms_of_columns(root, expr)) : nullptr;
}

Reason describe_measures(PlannerInfo *root, WithinPlan &plan)
{
    /* The planner has removed what an outer query does not read. */
    if (plan.calls == NIL)
        return Reason::NoEstimateIsRead;
    if (is_volatile(root, plan.calls))
        return Reason::VolatileArgument;
    for (const Aggref *call : each<Aggref>(plan.calls))
    {
        const int number = aggregate_number(call);

        if (number < 0 || contain_var_clause(as_node(fraction_of(call))))
            return Reason::UnusualAggregate;

        Measure *measure = plan.summary.measures.add(
            make<Measure>(number, call->aggfnoid, is_estimate(call) ? InvalidOid : call->aggtype,
                          call->inputcollid));

        for (const Expr *argument : each<Expr>(aggregated_arguments(call)))
            measure->arguments.add(for_wide_row(root, argument));
        measure->filter = for_wide_row(root, call->aggfilter);
        measure->fraction = for_wide_row(root, fraction_of(call));
        if (measure->statistic() == Statistic::Distinct &&
            !can_be_hashed(measure->arguments[0]->expr))
            return Reason::DistinctCount;
    }
    return Reason::None;
}

Reason describe_join(PlannerInfo *root, WithinPlan &plan)
{
    const JoinGraph &graph = plan.graph = build_join_graph(root);
    JoinSpec &join = plan.join;
    bool has_table = false;

    if (graph.obstacle != Reason::None)
        return graph.obstacle;

    const Terms terms = build_terms(graph, {});

    if (terms.obstacle != Reason::None)
        return terms.obstacle;
    if (terms.trees.size() != 1 || !terms.trees[0]->checks.empty())
        return Reason::JoinHasNoRoot;
    if (!can_be_read_twice(root))
        return Reason::VolatileInput;
    for (const int relid : each_int(graph.relids))
        has_table |=
            OidIsValid(join.inputs.add(describe_input(root, relid, graph.filters[relid]))->table);
    join.guards = wrap_all(graph.guards);
    join.terms = terms.trees;
    join.parallel_allowed = root->glob->parallelModeOK;
    return has_table ? Reason::None : Reason::NoPages;
}

/* An input that is no table gets a plan of its own, which yields its columns. */
void lay_out_input(PlannerInfo *root, WithinPlan &plan, InputSpec &input, int relid)
{
    List *yielded = NIL;

    for (int slot = 0; slot < list_length(plan.wide_row); slot++)
    {
        Var *column = list_nth_node(Var, plan.wide_row, slot);
        const bool is_yielded = !OidIsValid(input.table) && column->varattno != presence_attribute;

        if (column->varno != relid)
            continue;
        if (is_yielded)
            yielded = lappend(yielded, column);
        input.columns.add(make<Column>(
            is_yielded && !input.reads_pages() ? list_length(yielded) : column->varattno, slot));
    }
    if (OidIsValid(input.table))
        return;
    plan.children.add(plan_input(root, &input, relid, plan.graph.filters[relid], yielded));
    input.child_plan = plan.children.size();
}

} // namespace

WithinPlan *describe_report(PlannerInfo *root)
{
    auto *plan = make<WithinPlan>();

    any_node(list_make2(root->parse->targetList, root->parse->havingQual), [&](Node *node) {
        if (IsA(node, Aggref) && !list_member(plan->calls, node))
            plan->calls = lappend(plan->calls, copy_node(node));
        return false;
    });
    plan->obstacle = describe_measures(root, *plan);
    if (plan->obstacle == Reason::None)
        plan->obstacle = describe_keys(root, plan->summary);
    if (plan->obstacle == Reason::None)
        plan->obstacle = describe_join(root, *plan);
    return plan;
}

void prepare_report(PlannerInfo *root, WithinPlan &plan)
{
    add_carried_keys(root, plan.summary);
    plan.wide_row = copy_node(columns_of(&plan.join, &plan.summary));
    plan.summary.wide_row_width = list_length(plan.wide_row);
    for (int i = 0; i < plan.join.inputs.size(); i++)
        lay_out_input(root, plan, *plan.join.inputs[i], list_nth_int(plan.graph.relids, i));
    for (ChildPlan *child : plan.children)
        register_child(root, child);
}

} // namespace joinsample::within
