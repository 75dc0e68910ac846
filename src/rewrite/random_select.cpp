/*
 * Puts a sample under a SELECT, in place of its FROM and WHERE. All else stays as it was written:
 * the sort by random(), the LIMIT, the DISTINCT ON or the window then work on the sample.
 */
#include "rewrite/random_select.h"
#include "pg/nodes/each_number.h"
#include "pg/nodes/make_nodes.h"

#include "pg/planning/hooks.h"
#include "query/clause/estimates.h"
#include "query/clause/methods.h"
#include "query/expressions/join_graph.h"
#include "query/expressions/may_fail.h"
#include "query/tables/inputs.h"
#include "report/reason.h"
#include "rewrite/gain.h"
#include "rewrite/unsampled.h"
#include "rows/planner/plan_rows.h"

extern "C"
{
#include "optimizer/clauses.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

using Kind = Pattern::Kind;

/*
 * Removes a term `random() < p` that is tested once for each row of the whole join, and returns it.
 * Pulling up has left such terms in nested FromExprs, and below the joins made from sublinks.
 */
Node *take_coin(Node *item)
{
    if (IsA(item, JoinExpr) && (castNode(JoinExpr, item)->jointype == JOIN_SEMI ||
                                castNode(JoinExpr, item)->jointype == JOIN_ANTI))
        return take_coin(castNode(JoinExpr, item)->larg);
    if (!IsA(item, FromExpr))
        return nullptr;

    FromExpr *from = castNode(FromExpr, item);

    for (Node *term : each<Node>(castNode(List, from->quals)))
        if (read_coin(term).value != nullptr)
        {
            from->quals = as_node(list_delete_ptr(castNode(List, from->quals), term));
            return term;
        }
    return list_length(from->fromlist) == 1 ? take_coin(as_node(linitial(from->fromlist)))
                                            : nullptr;
}

bool can_evaluate_again(const void *tree)
{
    return !contain_volatile_functions(as_node(tree)) && !contain_subplans(as_node(tree));
}

/* The argument of the sampling method, or null if it cannot be had in advance. */
Node *size_of(const Pattern &pattern, const Query *query, Node *coin)
{
    switch (pattern.kind)
    {
    case Kind::Limit:
        /* The Limit node evaluates them first, and so meets any error first. */
        return can_evaluate_again(list_make2(query->limitCount, query->limitOffset))
                   ? rows_for_limit(query->limitCount, query->limitOffset)
                   : nullptr;
    case Kind::Coin:
        return coin != nullptr && is_plain_number(read_coin(coin).limit)
                   ? percent_for_probability(read_coin(coin).limit)
                   : nullptr;
    case Kind::DistinctOn:
        return bigint_constant(1);
    default:
        return rows_for_rank(pattern.rank);
    }
}

/* The planner would choose between these by the number of rows that reach them. */
bool has_alternatives(const void *tree)
{
    return any_node(tree, [](Node *node) { return IsA(node, AlternativeSubPlan); });
}

/* The arms of a UNION ALL have columns and policies too, but are not in the join tree. */
bool inputs_have_alternatives(const PlannerInfo *root)
{
    for (const RangeTblEntry *entry : each<RangeTblEntry>(root->parse->rtable))
        if (has_alternatives(entry->securityQuals))
            return true;
    return has_alternatives(list_make2(root->parse->jointree, root->append_rel_list));
}

/* A volatile function would be called less often, and a foreign server may lack the extension. */
bool is_plain_input(PlannerInfo *root, int relid)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

    return !is_volatile_item(root, entry) &&
           (entry->rtekind != RTE_RELATION || is_heap_table(root, relid));
}

/* Whether the join's rows can be numbered, with no effect but to yield them. */
bool can_sample(PlannerInfo *root, List *strata)
{
    const Query *query = root->parse;
    bool reads_a_table = false;

    if (query->rowMarks != NIL || is_volatile(root, query->jointree) ||
        inputs_have_alternatives(root) || !can_evaluate_again(strata) ||
        bms_membership(relids_of(strata)) == BMS_MULTIPLE)
        return false;

    /* An estimate is an error without a clause, and must remain one. */
    if (any_node(list_make2(query->targetList, query->havingQual), [](Node *node) {
            return IsA(node, Aggref) ? is_estimate(castNode(Aggref, node))
                                     : IsA(node, PlaceHolderVar) && has_alternatives(node);
        }))
        return false;

    const JoinGraph graph = build_join_graph(root);

    if (graph.obstacle != Reason::None || (list_length(graph.relids) > 1 && may_fail(strata)))
        return false;
    for (const int relid : each_int(graph.relids))
    {
        if (!is_plain_input(root, relid))
            return false;
        reads_a_table |= rt_fetch(relid, query->rtable)->rtekind == RTE_RELATION;
    }
    return reads_a_table;
}

class GainReview final : public PlanReview
{
public:
    GainReview(PlannerInfo *root, List *strata, Node *coin)
        : root_(root), strata_(strata), coin_(coin)
    {
    }

    bool approves(const Description &sample, StandIn &stand_in, ChildPlan *join) override
    {
        verdict = judge_gain(root_, sample, strata_, join);
        if (verdict == Verdict::KeepJoin)
            scan_join_unsampled(root_, stand_in, sample.outputs, join,
                                coin_ != nullptr ? list_make1(coin_) : NIL);
        return verdict == Verdict::Sample;
    }

    Verdict verdict = Verdict::Undo;

private:
    PlannerInfo *root_;
    List *strata_;
    Node *coin_;
};

Verdict try_sampling(PlannerInfo *root, const Pattern &pattern)
{
    Query *query = root->parse;
    Node *coin = nullptr;
    List *strata = NIL;

    if (pattern.kind == Kind::Coin)
    {
        query->jointree = copy_node(query->jointree);
        coin = take_coin(as_node(query->jointree));
    }

    Node *size = size_of(pattern, query, coin);

    for (Node *key : each<Node>(get_sortgrouplist_exprs(pattern.strata, query->targetList)))
        if (!IsA(key, Const))
            strata = lappend(strata, key);
    if (size == nullptr || !can_sample(root, strata))
        return Verdict::Undo;

    SampledClause clause = {
        method_named(pattern.kind == Kind::Coin ? "join_bernoulli" : "join_rows")};

    clause.arguments = list_make1(eval_const_expressions(root, size));
    clause.markers.strata = strata;
    clause.rewritten_from = pattern.text();

    /* Each draw is seeded by the query's own function, so setseed() governs just what it did. */
    clause.outer_values = list_make1(copy_node(pattern.random));

    GainReview review(root, strata, coin);

    keep_hooks_outermost();
    plan_rows_if_approved(root, clause, review);
    return review.verdict;
}

} // namespace

/* The sampler's planner replaces what it changes, so shallow copies can undo its work. */
void RandomSelect::plan(PlannerInfo *root) const
{
    const Query query = *root->parse;
    const PlannerInfo state = *root;

    remember_sampled_parts(root, list_make2(query.jointree, state.append_rel_list));
    root->parse->rtable = list_copy(query.rtable);
    if (try_sampling(root, pattern_) == Verdict::Undo)
    {
        *root = state;
        *root->parse = query;
    }
}

} // namespace joinsample
