/*
 * row_number() OVER (PARTITION BY g ORDER BY random()), where a query above keeps the numbers up
 * to k: a sample of k rows for each g.
 */
#include "rewrite/random/shapes.h"

#include "pg/nodes/make_nodes.h"
#include "report/reason.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/sample.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "optimizer/clauses.h"
#include "utils/fmgroids.h"
#include "utils/selfuncs.h"
}

namespace joinsample
{
namespace
{

/* The x of x - 1, or null. Data frames count from zero. */
Node *before_less_one(Node *expr)
{
    if (!is_binary_opclause(expr))
        return nullptr;

    const OpExpr *op = castNode(OpExpr, expr);
    const bool is_less_one = op->opfuncid == F_INT84MI && IsA(lsecond(op->args), Const) &&
                             !lsecond_node(Const, op->args)->constisnull &&
                             DatumGetInt32(lsecond_node(Const, op->args)->constvalue) == 1;

    return is_less_one ? as_node(linitial(op->args)) : nullptr;
}

Node *one_more(Node *rank)
{
    return rows_for_limit(bigint_constant(1), rank);
}

/* The k of a term `column <= k` in a condition of the reader. */
Node *bound_in(Node *condition, const Reader &reader, AttrNumber column)
{
    return find_in_terms(condition, [&](Node *term) -> Node * {
        for (const int side : {0, 1})
        {
            const UpperBound bound = read_upper_bound(term, INT8OID, side);

            Node *lessened = before_less_one(bound.value);
            Node *value = lessened != nullptr ? lessened : bound.value;

            if (value == nullptr || !IsA(value, Var) || !is_plain_number(bound.limit))
                continue;

            const Var *var = castNode(Var, value);

            if (var->varno == reader.relid && var->varattno == column && var->varlevelsup == 0)
                return lessened != nullptr ? one_more(bound.limit) : bound.limit;
        }
        return nullptr;
    });
}

/* Whether the rows of a relation that fail a join's ON are lost. */
bool discards_rows_of(const JoinExpr *join, int relid)
{
    const Node *side = join->jointype == JOIN_LEFT    ? join->rarg
                       : join->jointype == JOIN_RIGHT ? join->larg
                                                      : nullptr;

    return join->jointype == JOIN_INNER || any_node(side, [&](Node *node) {
               return IsA(node, RangeTblRef) && castNode(RangeTblRef, node)->rtindex == relid;
           });
}

/* The highest value of a column that gets past the reader's FROM and WHERE, or null. */
Node *highest_read(const Reader &reader, AttrNumber column)
{
    const Query *query = reader.query;
    Node *highest = nullptr;

    /* MERGE has not chosen its kind of join yet. A volatile function may see any row. */
    if (reader.relid == 0 || query->commandType == CMD_MERGE ||
        contain_volatile_functions(as_node(query->jointree)))
        return nullptr;
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        if (entry->lateral && entry != list_nth(query->rtable, reader.relid - 1) &&
            contain_volatile_functions(as_node(list_make2(entry->subquery, arguments_of(entry)))))
            return nullptr;

    any_node(query->jointree, [&](Node *node) {
        if (IsA(node, FromExpr))
            highest = bound_in(castNode(FromExpr, node)->quals, reader, column);
        else if (IsA(node, JoinExpr) && discards_rows_of(castNode(JoinExpr, node), reader.relid))
            highest = bound_in(castNode(JoinExpr, node)->quals, reader, column);
        return highest != nullptr;
    });
    return highest;
}

bool is_row_number(const void *node)
{
    return IsA(node, WindowFunc) && static_cast<const WindowFunc *>(node)->winfnoid == F_ROW_NUMBER;
}

bool counts_from_zero(Expr *expr)
{
    const Node *number = before_less_one(as_node(expr));

    return number != nullptr && is_row_number(number);
}

/* The column that holds row_number(), if that is the only window function. */
const TargetEntry *sole_row_number(const Query *select)
{
    const TargetEntry *found = nullptr;

    for (const TargetEntry *entry : each<TargetEntry>(select->targetList))
    {
        if (!contain_window_function(as_node(entry->expr)))
            continue;
        if (found != nullptr || !(is_row_number(entry->expr) || counts_from_zero(entry->expr)))
            return nullptr;
        found = entry;
    }
    return found;
}

/*
 * With an index on the groups, PostgreSQL's plan ends after those that the LIMIT needs. That may be
 * sooner than a sample could have read the join's inputs.
 */
bool ends_early(const Select &select, List *strata, Node *rows)
{
    const OwnPlan &plan = select.own_plan;
    const double groups =
        estimate_num_groups(plan.root, get_sortgrouplist_exprs(strata, plan.root->processed_tlist),
                            plan.join_rows, nullptr, nullptr);
    const double share =
        guess_demand(select) / (std::max(1.0, guess_number(select.root, rows)) * groups);

    for (const RelOptInfo *rel : each<RelOptInfo>(plan.root->upper_rels[UPPERREL_WINDOW]))
        for (const Path *path : each<Path>(rel->pathlist))
            if (path->startup_cost + share * (path->total_cost - path->startup_cost) <
                plan.join_cost)
                return true;
    return false;
}

class RowNumber final : public Shape
{
public:
    RowNumber(const Expr *random, List *strata, Node *rows)
        : random_(random), strata_(strata), rows_(rows)
    {
    }

    Answer<Proposal> propose(const Select &select) const override
    {
        if (strata_ != NIL && select.reader.may_stop_early && ends_early(select, strata_, rows_))
            return Reason::MayStopEarly;
        return propose_sample(select,
                              {"row_number() OVER (ORDER BY %s())", random_, rows_, strata_});
    }

private:
    const Expr *random_;
    List *strata_;
    Node *rows_;
};

} // namespace

Answer<Shape> match_row_number(const Query *select, const Reader &reader)
{
    if (!select->hasWindowFuncs || is_grouped(select) || select->distinctClause != NIL)
        return {};

    const WindowClause *window = linitial_node(WindowClause, select->windowClause);
    const TargetEntry *key = random_key(select, window->orderClause, 0);
    const TargetEntry *number = sole_row_number(select);

    if (key == nullptr)
        return {};
    if (number == nullptr || list_length(select->windowClause) > 1)
        return Reason::HasWindow;

    /* The SELECT's own ORDER BY random() would read the same value, which favours large strata. */
    if (is_among(linitial_node(SortGroupClause, window->orderClause), select->sortClause))
        return Reason::ValueIsShown;
    if (const Reason reason = obstacle_to_sample(select, key, window->partitionClause);
        reason != Reason::None)
        return reason;

    Node *highest = highest_read(reader, number->resno);

    if (highest == nullptr || select->limitCount != nullptr || select->limitOffset != nullptr)
        return Reason::RowNumberIsUnbounded;
    return make<RowNumber>(key->expr, window->partitionClause,
                           counts_from_zero(number->expr) ? one_more(highest)
                                                          : rows_for_rank(highest));
}

} // namespace joinsample
