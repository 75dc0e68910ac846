/*
 * ORDER BY random() LIMIT n over a UNION ALL, or over groups or distinct rows in a subquery.
 *
 * Each arm, or the subquery, draws the random value itself, and yields only its n lowest. The n
 * lowest of all are among those.
 */
#include "rewrite/random/shapes.h"

#include "pg/nodes/make_nodes.h"
#include "query/clause/fence.h"
#include "rewrite/random/pushing.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

constexpr char key_name[] = "random";

void add_key_name(RangeTblEntry *entry)
{
    entry->eref->colnames =
        lappend(list_copy(entry->eref->colnames), makeString(pstrdup(key_name)));
}

/* After the last column, and before the hidden entries. */
TargetEntry *add_column(Query *query, const void *expr)
{
    TargetEntry *added = makeTargetEntry(as_expr(expr), 0, pstrdup(key_name), false);
    AttrNumber position = 0;

    query->targetList =
        list_insert_nth(query->targetList, count_nonjunk_tlist_entries(query->targetList), added);
    for (TargetEntry *entry : each<TargetEntry>(query->targetList))
        entry->resno = ++position;
    return added;
}

/* Calls visit(node) for each set operation and each arm, until that returns false. */
template <class Visit>
bool all_of_tree(Node *node, Visit visit)
{
    check_stack_depth();
    return visit(node) &&
           (IsA(node, RangeTblRef) || (all_of_tree(castNode(SetOperationStmt, node)->larg, visit) &&
                                       all_of_tree(castNode(SetOperationStmt, node)->rarg, visit)));
}

RangeTblEntry *arm_of(const Query *query, const Node *reference)
{
    return rt_fetch(castNode(RangeTblRef, reference)->rtindex, query->rtable);
}

bool is_plain_union(const Query *query)
{
    const auto *top = castNode(SetOperationStmt, query->setOperations);

    return all_of_tree(query->setOperations, [&](Node *node) {
        if (IsA(node, SetOperationStmt))
            return castNode(SetOperationStmt, node)->op == SETOP_UNION &&
                   castNode(SetOperationStmt, node)->all;

        List *columns = arm_of(query, node)->subquery->targetList;

        return tlist_same_datatypes(columns, top->colTypes, true) &&
               tlist_same_collations(columns, top->colCollations, true);
    });
}

/* SELECT * FROM the arm, which takes its place. */
Query *wrap_arm(RangeTblEntry *arm)
{
    RangeTblEntry *inner = copy_node(arm);
    Query *wrapper = makeNode(Query);

    IncrementVarSublevelsUp(as_node(inner->subquery), 1, 1);
    wrapper->commandType = CMD_SELECT;
    wrapper->rtable = list_make1(inner);
    wrapper->jointree = makeFromExpr(list_make1(make_reference(1)), nullptr);
    wrapper->hasRowSecurity = inner->subquery->hasRowSecurity;
    for (TargetEntry *column : each<TargetEntry>(inner->subquery->targetList))
        if (!column->resjunk)
            wrapper->targetList =
                add_target(wrapper->targetList, makeVarFromTargetEntry(1, column));
    arm->subquery = wrapper;
    return wrapper;
}

class SubqueryLimit final : public Shape
{
public:
    List *reword(Query *select) const override
    {
        const int relid = sole_item_of(select);
        RangeTblEntry *item = rt_fetch(relid, select->rtable);
        Query *subquery = item->subquery;
        TargetEntry *key = get_sortgroupclause_tle(
            linitial_node(SortGroupClause, select->sortClause), select->targetList);
        List *parts =
            subquery->setOperations != nullptr ? split_union(subquery) : list_make1(subquery);

        if (subquery->distinctClause != NIL)
            subquery->groupClause = std::exchange(subquery->distinctClause, NIL);
        for (Query *part : each<Query>(parts))
            push_limit(select, part, add_column(part, copy_node(key->expr)));
        add_key_name(item);
        key->expr =
            as_expr(makeVar(relid, static_cast<AttrNumber>(list_length(item->eref->colnames)),
                            FLOAT8OID, -1, InvalidOid, 0));
        return parts;
    }

private:
    /* Gives it one more column, and returns the arms, which have yet to fill that. */
    static List *split_union(Query *query)
    {
        List *arms = NIL;
        int leftmost = 0;

        all_of_tree(query->setOperations, [&](Node *node) {
            if (IsA(node, RangeTblRef))
            {
                leftmost = leftmost != 0 ? leftmost : castNode(RangeTblRef, node)->rtindex;
                arms = lappend(arms, wrap_arm(arm_of(query, node)));
                add_key_name(arm_of(query, node));
                return true;
            }

            auto *operation = castNode(SetOperationStmt, node);

            operation->colTypes = lappend_oid(list_copy(operation->colTypes), FLOAT8OID);
            operation->colTypmods = lappend_int(list_copy(operation->colTypmods), -1);
            operation->colCollations = lappend_oid(list_copy(operation->colCollations), InvalidOid);
            return true;
        });
        add_column(query,
                   makeVar(leftmost, static_cast<AttrNumber>(list_length(query->targetList) + 1),
                           FLOAT8OID, -1, InvalidOid, 0));
        return arms;
    }
};

bool reads_whole_row(const Query *select)
{
    for (const Node *column : each<Node>(pull_vars_of_level(as_node(select), 0)))
        if (IsA(column, Var) && castNode(Var, column)->varattno == InvalidAttrNumber)
            return true;
    return false;
}

bool has_plain_groups(const Query *query)
{
    return !query->hasWindowFuncs && !query->hasTargetSRFs && query->groupingSets == NIL &&
           !contain_volatile_functions(as_node(query->targetList)) &&
           (query->distinctClause != NIL ? !query->hasDistinctOn && !is_grouped(query)
                                         : query->groupClause != NIL);
}

} // namespace

Answer<Shape> match_subquery_limit(const Query *select, const Reader & /* reader */)
{
    const TargetEntry *key = sort_key(select, select->sortClause, 0);

    if (key == nullptr || !is_call_of(key->expr, F_RANDOM) || sole_item_of(select) == 0)
        return {};

    const RangeTblEntry *item = rt_fetch(sole_item_of(select), select->rtable);
    const Query *subquery = item->subquery;

    if (item->rtekind != RTE_SUBQUERY || subquery->limitCount != nullptr ||
        subquery->limitOffset != nullptr || is_fenced(subquery) ||
        list_length(item->eref->colnames) != count_nonjunk_tlist_entries(subquery->targetList) ||
        list_length(subquery->targetList) >= MaxTupleAttributeNumber - 3 ||
        !(subquery->setOperations != nullptr
              ? subquery->sortClause == NIL && is_plain_union(subquery)
              : has_plain_groups(subquery)) ||
        !can_push_limit(select, key) || !can_push_conditions(select, subquery) ||
        reads_whole_row(select))
        return {};
    return make<SubqueryLimit>();
}

} // namespace joinsample
