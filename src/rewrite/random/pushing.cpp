#include "rewrite/random/pushing.h"

#include "query/clause/fence.h"
#include "report/reason.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "nodes/makefuncs.h"
#include "parser/parse_clause.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

/* Without the mark that an automatic feature may have put there. */
List *conditions_of(const Query *select)
{
    List *terms = NIL;

    find_in_terms(select->jointree->quals, [&](Node *term) {
        if (!is_volunteer_mark(term))
            terms = lappend(terms, term);
        return static_cast<Node *>(nullptr);
    });
    return terms;
}

/* Whether it reads nothing but constants, parameters and single columns of its own query. */
bool is_portable(const void *tree)
{
    return can_evaluate_again(tree) && !any_node(tree, [](Node *node) {
               return IsA(node, Aggref) || IsA(node, GroupingFunc) ||
                      (IsA(node, Var) && (castNode(Var, node)->varlevelsup > 0 ||
                                          castNode(Var, node)->varattno <= 0));
           });
}

List *in_terms_of(const Query *subquery, List *conditions)
{
    return replace_nodes(conditions, [&](Node *node) -> Node * {
        if (!IsA(node, Var))
            return nullptr;
        return copy_node(
            as_node(get_tle_by_resno(subquery->targetList, castNode(Var, node)->varattno)->expr));
    });
}

} // namespace

int sole_item_of(const Query *select)
{
    const List *from = select->jointree->fromlist;

    return list_length(from) == 1 && IsA(linitial(from), RangeTblRef)
               ? linitial_node(RangeTblRef, from)->rtindex
               : 0;
}

bool can_push_limit(const Query *select, const TargetEntry *key)
{
    return select->commandType == CMD_SELECT && sole_item_of(select) != 0 &&
           select->limitCount != nullptr && !is_grouped(select) && !select->hasWindowFuncs &&
           select->distinctClause == NIL && select->rowMarks == NIL &&
           obstacle_beside(select, key) == Reason::None &&
           is_portable(
               list_make3(select->limitCount, select->limitOffset, conditions_of(select))) &&
           (conditions_of(select) == NIL ||
            !rt_fetch(sole_item_of(select), select->rtable)->security_barrier);
}

bool can_push_conditions(const Query *select, const Query *subquery)
{
    return can_evaluate_again(in_terms_of(subquery, conditions_of(select)));
}

void push_limit(const Query *select, Query *subquery, TargetEntry *key)
{
    SortGroupClause *order = copy_node(linitial_node(SortGroupClause, select->sortClause));
    Node *&conditions = is_grouped(subquery) ? subquery->havingQual : subquery->jointree->quals;

    order->tleSortGroupRef = assignSortGroupRef(key, subquery->targetList);
    subquery->sortClause = list_make1(order);
    subquery->limitCount =
        rows_for_limit(copy_node(select->limitCount), copy_node(select->limitOffset));
    subquery->limitOption = LIMIT_OPTION_COUNT;
    for (Node *term : each<Node>(in_terms_of(subquery, conditions_of(select))))
        conditions = make_and_qual(conditions, term);
}

} // namespace joinsample
