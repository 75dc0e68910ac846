/*
 * Puts a sample under a SELECT, in place of its FROM and WHERE. All else stays as it was written:
 * the sort by random(), the LIMIT, the DISTINCT ON or the window then work on the sample.
 */
#include "rewrite/random_select.h"

#include "clause/block.h"
#include "clause/estimates.h"
#include "clause/inputs.h"
#include "clause/methods.h"
#include "rewrite/gain.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

using Kind = Pattern::Kind;

/*
 * Removes a term `random() < p` that is tested once for each row of the whole join, and returns p.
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
        if (Node *probability = read_coin(term).limit)
        {
            from->quals = as_node(list_delete_ptr(castNode(List, from->quals), term));
            return probability;
        }
    return list_length(from->fromlist) == 1 ? take_coin(as_node(linitial(from->fromlist)))
                                            : nullptr;
}

bool can_evaluate_again(const void *tree)
{
    return !contain_volatile_functions(as_node(tree)) && !contain_subplans(as_node(tree));
}

/* The argument of the sampling method, or null if it cannot be had in advance. */
Node *take_size(const Pattern &pattern, Query *query)
{
    Node *probability = nullptr;

    switch (pattern.kind)
    {
    case Kind::Limit:
        /* The Limit node evaluates them first, and so meets any error first. */
        return can_evaluate_again(list_make2(query->limitCount, query->limitOffset))
                   ? rows_for_limit(query->limitCount, query->limitOffset)
                   : nullptr;
    case Kind::Coin:
        query->jointree = copy_node(query->jointree);
        probability = take_coin(as_node(query->jointree));
        return probability != nullptr && is_plain_number(probability)
                   ? percent_for_probability(probability)
                   : nullptr;
    case Kind::DistinctOn:
        return as_node(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(1), false,
                                 FLOAT8PASSBYVAL));
    default:
        return rows_for_rank(pattern.rank);
    }
}

/* The planner would choose between these by the number of rows that reach them. */
bool has_alternatives(const void *tree)
{
    return any_node(tree, [](Node *node) { return IsA(node, AlternativeSubPlan); });
}

/* A volatile function would be called less often, and a foreign server may lack the extension. */
bool is_plain_input(PlannerInfo *root, int relid)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

    return !is_volatile(root, list_make5(entry->subquery, entry->functions, entry->tablefunc,
                                         values_of(entry), entry->securityQuals)) &&
           !has_alternatives(entry->securityQuals) &&
           (entry->rtekind != RTE_RELATION || is_heap_table(root, relid));
}

/* Whether the join's rows can be numbered, with no effect but to yield them. */
bool can_sample(PlannerInfo *root, List *strata)
{
    const Query *query = root->parse;
    bool reads_a_table = false;

    if (query->rowMarks != NIL || is_volatile(root, query->jointree) ||
        has_alternatives(query->jointree) || !can_evaluate_again(strata) ||
        bms_membership(relids_of(strata)) == BMS_MULTIPLE)
        return false;

    /* An estimate is an error without a clause, and must remain one. */
    if (any_node(list_make2(query->targetList, query->havingQual), [](Node *node) {
            return IsA(node, Aggref) ? is_estimate(castNode(Aggref, node))
                                     : IsA(node, PlaceHolderVar) && has_alternatives(node);
        }))
        return false;

    const JoinGraph graph = build_join_graph(root);
    ListCell *cell;

    if (graph.obstacle != nullptr)
        return false;
    foreach (cell, graph.relids)
    {
        if (!is_plain_input(root, lfirst_int(cell)))
            return false;
        reads_a_table |= rt_fetch(lfirst_int(cell), query->rtable)->rtekind == RTE_RELATION;
    }
    return reads_a_table;
}

/* Returns false if the SELECT is better left alone, perhaps after having changed it. */
bool try_sampling(PlannerInfo *root, const Pattern &pattern)
{
    Query *query = root->parse;
    Node *size = take_size(pattern, query);
    List *strata = NIL;

    for (Node *key : each<Node>(get_sortgrouplist_exprs(pattern.strata, query->targetList)))
        if (!IsA(key, Const))
            strata = lappend(strata, key);
    if (size == nullptr || !can_sample(root, strata))
        return false;

    SampledClause clause = {
        method_named(pattern.kind == Kind::Coin ? "join_bernoulli" : "join_rows")};

    clause.arguments = list_make1(eval_const_expressions(root, size));
    clause.markers.strata = strata;
    clause.rewritten_from = pattern.text();

    /* Each draw is seeded by the query's own function, so setseed() governs just what it did. */
    clause.outer_values = list_make1(copy_node(pattern.random));

    clause.method->plan(root, clause);
    return gains_by_sampling(root);
}

} // namespace

/* The sampler's planner replaces the parts of the query that it changes, so copies can be shallow.
 */
void RandomSelect::plan(PlannerInfo *root) const
{
    const Query query = *root->parse;
    const PlannerInfo state = *root;

    root->parse->rtable = list_copy(query.rtable);
    if (!try_sampling(root, pattern_))
    {
        *root = state;
        *root->parse = query;
    }
}

} // namespace joinsample
