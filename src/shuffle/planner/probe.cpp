#include "shuffle/planner/probe.h"

#include "pg/nodes/make_nodes.h"
#include "query/expressions/expressions.h"
#include "query/tables/inputs.h"
#include "report/prices.h"
#include "shuffle/executor/deck.h"

extern "C"
{
#include "optimizer/paramassign.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

PlannerInfo *copy_select(const PlannerInfo *root)
{
    auto *copy = make<PlannerInfo>(*root);

    copy->parse = copy_node(root->parse);
    copy->append_rel_list = copy_node(root->append_rel_list);
    copy->plan_params = NIL;
    copy->rowMarks = NIL;
    return copy;
}

/* The planner would take a plan that runs once to read each page from disk. */
ChildPlan *plan_for_many_runs(PlannerInfo *root, List *targets)
{
    const int level = NewGUCNestLevel();

    override_setting("random_page_cost", psprintf("%g", std::min(random_page_cost, seq_page_cost)));

    ChildPlan *plan = plan_child(root, root->parse->jointree, targets, false);

    AtEOXact_GUC(true, level);
    return plan;
}

} // namespace

ProbePlan::ProbePlan(PlannerInfo *root, int driver)
    : select_(copy_select(root)), driver_(driver), table_(rt_fetch(driver, select_->parse->rtable))
{
    Query *query = select_->parse;

    query->jointree = choose_subplans(query->jointree);
    select_->append_rel_list = choose_subplans(select_->append_rel_list);
    for (RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        entry->securityQuals = choose_subplans(entry->securityQuals);
    take_conditions(as_node(query->jointree));

    deck.table = *describe_input(root, driver, filters_);
    for (Expression *policy : deck.table.policies)
        policy->expr = choose_subplans(policy->expr);
    deck.parallel_allowed = root->glob->parallelModeOK;
}

/*
 * The planner has made a plan for each run of such a subquery and one that hashes all its rows, and
 * will discard the one that the SELECT's own plan does not use, unless it sees it chosen.
 */
template <class T>
T *ProbePlan::choose_subplans(T *tree)
{
    return replace_nodes(tree, [&](Node *node) -> Node * {
        constexpr double likely_runs = 50;

        if (!IsA(node, AlternativeSubPlan))
            return nullptr;

        List *alternatives = castNode(AlternativeSubPlan, node)->subplans;
        SubPlan *each_time = linitial_node(SubPlan, alternatives);
        SubPlan *hashed = llast_node(SubPlan, alternatives);
        SubPlan *chosen =
            hashed->startup_cost < likely_runs * each_time->per_call_cost ? hashed : each_time;
        AlternativeSubPlan *keeper = makeNode(AlternativeSubPlan);
        SubPlan *bare = copy_node(chosen);

        bare->testexpr = nullptr;
        bare->args = bare->parParam = bare->paramIds = NIL;
        keeper->subplans = list_make1(bare);
        kept_subplans_ = lappend(kept_subplans_, keeper);
        return choose_subplans(as_node(chosen));
    });
}

/* Those that all rows of the join have passed, and that read no other table. */
void ProbePlan::take_conditions(Node *item)
{
    check_stack_depth();
    if (IsA(item, FromExpr))
    {
        FromExpr *from = castNode(FromExpr, item);

        for (Node *member : each<Node>(from->fromlist))
            take_conditions(member);
        from->quals = take_conditions_from(from->quals);
    }
    else if (IsA(item, JoinExpr) && castNode(JoinExpr, item)->jointype != JOIN_FULL)
    {
        JoinExpr *join = castNode(JoinExpr, item);

        take_conditions(join->jointype == JOIN_RIGHT ? join->rarg : join->larg);
        if (join->jointype == JOIN_INNER)
        {
            take_conditions(join->rarg);
            join->quals = take_conditions_from(join->quals);
        }
    }
}

Node *ProbePlan::take_conditions_from(Node *conditions)
{
    List *left = NIL;

    for (Node *condition : each<Node>(castNode(List, conditions)))
    {
        const Relids relids = relids_of(condition);

        if (!bms_is_subset(relids, bms_make_singleton(driver_)) ||
            any_node(condition, [](Node *node) { return IsA(node, PlaceHolderVar); }))
            left = lappend(left, condition);
        else if (bms_is_empty(relids))
            deck.guards.add(wrap(condition));
        else
            filters_ = lappend(filters_, for_deck(condition));
    }
    return as_node(left);
}

Expr *ProbePlan::for_deck(const void *expr) const
{
    const Relids self = bms_make_singleton(driver_);

    return specialize(in_terms_of_columns(select_, expr), self, self, NIL);
}

Node *ProbePlan::parameter_for(const Var *column)
{
    for (int i = 0; i < list_length(columns_); i++)
        if (list_nth_node(Var, columns_, i)->varattno == column->varattno)
            return copy_node(as_node(list_nth(parameters_, i)));

    Param *parameter =
        generate_new_exec_param(select_, column->vartype, column->vartypmod, column->varcollid);
    PlannerParamItem *item = makeNode(PlannerParamItem);

    item->item = as_node(makeVar(driver_, column->varattno, column->vartype, column->vartypmod,
                                 column->varcollid, 0));
    item->paramId = parameter->paramid;
    select_->plan_params = lappend(select_->plan_params, item);
    columns_ = lappend(columns_, item->item);
    parameters_ = lappend(parameters_, parameter);
    return copy_node(as_node(parameter));
}

template <class T>
T *ProbePlan::with_parameters(T *tree)
{
    const auto replace = [](Var *column, replace_rte_variables_context *context) {
        return static_cast<ProbePlan *>(context->callback_arg)->parameter_for(column);
    };
    bool has_sublinks = false;

    return reinterpret_cast<T *>(
        replace_rte_variables(as_node(tree), driver_, 0, replace, this, &has_sublinks));
}

void ProbePlan::plan(PlannerInfo *root, List *outputs)
{
    List *having = with_parameters(choose_subplans(castNode(List, root->parse->havingQual)));
    const bool is_grouped = root->parse->hasAggs || having != NIL;
    RangeTblEntry *one_row = makeNode(RangeTblEntry);
    Query *query = make<Query>(*select_->parse);

    one_row->rtekind = RTE_RESULT;
    one_row->eref = makeAlias("*RESULT*", NIL);
    query->rtable = list_copy(query->rtable);
    lfirst(list_nth_cell(query->rtable, driver_ - 1)) = one_row;
    query->targetList = NIL;
    query->havingQual = query->limitCount = query->limitOffset = nullptr;
    query->cteList = NIL;

    PlannerInfo *rest = make<PlannerInfo>(*select_);

    rest->parse = with_parameters(query);
    rest->parse->cteList = root->parse->cteList;
    rest->append_rel_list = with_parameters(select_->append_rel_list);
    outputs = with_parameters(choose_subplans(outputs));

    List *read = !is_grouped
                     ? outputs
                     : lappend(pull_var_clause(as_node(list_make2(outputs, having)),
                                               PVC_RECURSE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS),
                               makeBoolConst(true, false));

    rest->plan_params = select_->plan_params;
    child_ = plan_for_many_runs(rest, read);
    if (is_grouped)
        add_aggregation(outputs, having);

    if (deck.weight != nullptr)
        deck.weight = wrap(for_deck(deck.weight->expr));
}

/* By a constant, which is the last column: without rows, there must be no group. */
void ProbePlan::add_aggregation(List *outputs, List *having)
{
    PlannerInfo *root = child_->root;
    TargetEntry *constant = llast_node(TargetEntry, root->processed_tlist);
    SortGroupClause *group = make_sort_clause(constant);
    AggClauseCosts costs = {};

    any_node(list_make2(outputs, having), [](Node *node) {
        if (IsA(node, Aggref))
            forget_input_order(castNode(Aggref, node));
        return false;
    });
    child_->path->pathtarget->sortgrouprefs[constant->resno - 1] = group->tleSortGroupRef;
    root->processed_tlist = root->parse->targetList = make_target_list(outputs);
    child_->path = &create_agg_path(root, child_->path->parent, child_->path,
                                    create_pathtarget(root, root->processed_tlist), AGG_SORTED,
                                    AGGSPLIT_SIMPLE, list_make1(group), having, &costs, 1)
                        ->path;
}

double ProbePlan::price_of_filters() const
{
    QualCost cost;

    cost_qual_eval(&cost, list_make2(make_ands_explicit(filters_), table_->securityQuals), select_);
    return price::planner_unit * cost.per_tuple;
}

double ProbePlan::price() const
{
    return price::planner_unit * child_->path->total_cost;
}

CustomScan *ProbePlan::create_deck(Plan *finder)
{
    CustomScan *scan = makeNode(CustomScan);

    scan->methods = &deck_methods;
    scan->custom_plans = finder != nullptr ? list_make1(finder) : NIL;
    for (const Var *column : each<Var>(columns_))
        scan->scan.plan.targetlist = add_target(scan->scan.plan.targetlist, for_deck(column));

    pack_spec(deck, scan);

    List *wide_row = list_union(
        NIL,
        pull_var_clause(as_node(list_make2(scan->scan.plan.targetlist, scan->custom_exprs)), 0));

    for (const Var *column : each<Var>(wide_row))
        deck.table.columns.add(make<Column>(column->varattno, deck.table.columns.size()));
    pack_spec(deck, scan);
    scan->custom_scan_tlist = make_target_list(wide_row);
    scan->custom_relids = bms_make_singleton(driver_);
    return scan;
}

Plan *ProbePlan::create_plan(PlannerInfo *root, Plan *finder)
{
    NestLoop *loop = makeNode(NestLoop);
    Plan *plan = &loop->join.plan;

    register_child(root, child_);
    plan->righttree = create_child_plan(root, child_);
    plan->lefttree = &create_deck(finder)->scan.plan;
    plan->targetlist = copy_node(plan->righttree->targetlist);
    loop->join.jointype = JOIN_INNER;

    /* Without aggregates, the first row of a group stands for it. */
    loop->join.inner_unique = true;
    for (const TargetEntry *value : each<TargetEntry>(plan->lefttree->targetlist))
    {
        NestLoopParam *parameter = makeNode(NestLoopParam);

        parameter->paramno = list_nth_node(Param, parameters_, value->resno - 1)->paramid;
        parameter->paramval = reinterpret_cast<Var *>(copy_node(value->expr));
        loop->nestParams = lappend(loop->nestParams, parameter);
    }
    return plan;
}

} // namespace joinsample
