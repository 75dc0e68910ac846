/*
 * The sampler chooses among its strategies as it runs, and PostgreSQL's plan is one of them. What
 * it cannot avoid is the cost of setting itself up, of storing the inputs that are no tables, and
 * of fetching each row of the sample on its own.
 */
#include "rewrite/random/sample.h"

#include "join/planning/terms.h"
#include "pg/planning/may_fail.h"
#include "query/clause/estimates.h"
#include "report/reason.h"
#include "report/settings.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/wording.h"
#include "rows/plan/description.h"
#include "rows/planner/plan_rows.h"

extern "C"
{
#include "optimizer/clauses.h"
#include "utils/selfuncs.h"
}

namespace joinsample
{
namespace
{

/* Shuffling so few rows takes about as long as setting the sampler up. */
constexpr double few_rows = 500;

/* Beyond this, a plan runs for long enough to hide the sampler's set-up, and may be overtaken. */
constexpr Cost low_cost = 4000;

/* Of the cost of PostgreSQL's plan: the most that the inputs which are no tables may take. */
constexpr double share_for_other_inputs = 0.5;

class SampleProposal final : public Proposal
{
public:
    SampleProposal(const SampleRequest &request, List *strata) : request_(request), strata_(strata)
    {
    }

    void commit(PlannerInfo *root) override
    {
        const bool is_coin = request_.without_coin != nullptr;
        SampledClause clause = {method_named(is_coin ? "join_bernoulli" : "join_rows")};

        clause.arguments = list_make1(eval_const_expressions(root, request_.size));
        clause.markers.strata = strata_;
        clause.rewritten_from =
            psprintf(request_.written, get_func_name(castNode(FuncExpr, request_.random)->funcid));

        /* Each draw is seeded by the query's own function, so setseed() governs just what it did.
         */
        clause.outer_values = list_make1(copy_node(request_.random));

        remember_sampled_parts(root, list_make2(root->parse->jointree, root->append_rel_list));
        if (is_coin)
            root->parse->jointree = request_.without_coin;
        plan_rows(root, clause);
    }

private:
    SampleRequest request_;
    List *strata_;
};

/* The planner would choose between these by the number of rows that reach them. */
bool has_alternatives(const void *tree)
{
    return any_node(tree, [](Node *node) { return IsA(node, AlternativeSubPlan); });
}

/* The arms of a UNION ALL have columns and policies too, but are not in the join tree. */
bool inputs_have_alternatives(const Select &select)
{
    for (const RangeTblEntry *entry : each<RangeTblEntry>(select.query->rtable))
        if (has_alternatives(entry->securityQuals))
            return true;
    return has_alternatives(list_make2(select.query->jointree, select.root->append_rel_list)) ||
           any_node(list_make2(select.query->targetList, select.query->havingQual),
                    [](Node *node) { return IsA(node, PlaceHolderVar) && has_alternatives(node); });
}

/* `root` has the join tree that is to be sampled. */
Reason obstacle_in_join(const Select &select, PlannerInfo *root, List *strata)
{
    if (const Reason reason = obstacle_in_tables(select); reason != Reason::None)
        return reason;
    if (is_volatile(root, root->parse->jointree) || !can_evaluate_again(strata))
        return Reason::Volatile;
    if (select.query->rowMarks != NIL)
        return Reason::LocksRows;
    if (inputs_have_alternatives(select))
        return Reason::ExistsUnderOr;
    if (select.tables.size() > 1 && may_fail(strata))
        return Reason::StrataMayFail;

    /* An estimate is an error without a clause, and must remain one. */
    if (any_node(list_make2(select.query->targetList, select.query->havingQual), [](Node *node) {
            return IsA(node, Aggref) && is_estimate(castNode(Aggref, node));
        }))
        return Reason::UnknownShape;

    const JoinGraph graph = build_join_graph(root);

    if (graph.obstacle != Reason::None)
        return graph.obstacle;

    const Terms terms =
        build_terms(graph, {NIL, castNode(List, in_terms_of_columns(root, strata))});

    /* Such a join is computed, but a reservoir spares it the sort. */
    if (terms.obstacle == Reason::StrataSpanTables && can_be_read_twice(root) &&
        is_taken(settings.rewriting, select.own_plan.cost >= 2 * select.own_plan.join_cost))
        return Reason::None;
    return terms.trees.size() > few_terms ? Reason::TooManyTerms : terms.obstacle;
}

bool has_cheap_inputs(const Select &select)
{
    Cost cost = 0;

    for (const Table *table : select.tables)
        if (const RelOptInfo *rel = select.own_plan.relation(table->relid);
            rel != nullptr && table->entry->rtekind != RTE_RELATION)
            cost += rel->cheapest_total_path->total_cost + rel->rows * cpu_tuple_cost;
    return cost <= share_for_other_inputs * select.own_plan.cost;
}

Reason judge_gain(const Select &select, const SampleRequest &request, List *strata)
{
    const OwnPlan &plan = select.own_plan;
    double size = guess_number(select.root, request.size);

    if (plan.join_rows <= few_rows &&
        plan.cost <= std::min(low_cost, std::max(few_rows, plan.root->total_table_pages)))
        return Reason::OwnPlanIsCheap;
    if (!has_cheap_inputs(select))
        return Reason::SubqueryIsDear;
    if (request.without_coin != nullptr)
        return size / 100 <= largest_share_for_coins ? Reason::None : Reason::MostIsWanted;
    if (strata != NIL)
        size *= estimate_num_groups(plan.root, strata, plan.join_rows, nullptr, nullptr);
    return size <= std::max(few_rows, largest_share * plan.join_rows) ? Reason::None
                                                                      : Reason::MostIsWanted;
}

} // namespace

Answer<Proposal> propose_sample(const Select &select, const SampleRequest &request)
{
    PlannerInfo *root = select.root;
    List *strata = NIL;

    for (Node *key : each<Node>(get_sortgrouplist_exprs(request.strata, select.query->targetList)))
        if (!IsA(key, Const))
            strata = lappend(strata, key);
    if (request.without_coin != nullptr)
    {
        root = make<PlannerInfo>(*root);
        root->parse = make<Query>(*select.query);
        root->parse->jointree = request.without_coin;
    }

    Reason reason = obstacle_in_join(select, root, strata);

    if (reason == Reason::None && settings.rewriting != Switch::Force)
        reason = judge_gain(select, request, strata);
    if (reason != Reason::None)
        return reason;
    return make<SampleProposal>(request, strata);
}

} // namespace joinsample
