/*
 * CASE WHEN random() IS NULL ..., with which dbplyr wraps a row number and its partition. The
 * value is never null, so only one branch can be taken.
 */
#include "rewrite/random/shapes.h"

#include "pg/nodes/walk.h"
#include "rewrite/matching/search.h"

#include <optional>

namespace joinsample
{
namespace
{

std::optional<bool> known_outcome(Expr *condition)
{
    const bool is_negated = is_notclause(condition);
    Expr *test = is_negated ? get_notclausearg(condition) : condition;

    if (!IsA(test, NullTest) || !is_random_call(castNode(NullTest, test)->arg))
        return std::nullopt;
    return (castNode(NullTest, test)->nulltesttype == IS_NOT_NULL) != is_negated;
}

/* Null unless it is a CASE of integers, which have no collation to lose, and drops only a constant.
 */
Node *branch_taken(Node *node)
{
    if (!IsA(node, CaseExpr) || list_length(castNode(CaseExpr, node)->args) != 1 ||
        (exprType(node) != INT4OID && exprType(node) != INT8OID))
        return nullptr;

    const CaseExpr *choice = castNode(CaseExpr, node);
    const CaseWhen *branch = linitial_node(CaseWhen, choice->args);
    const std::optional<bool> holds = known_outcome(branch->expr);

    if (!holds.has_value() || !IsA(*holds ? choice->defresult : branch->result, Const))
        return nullptr;
    return copy_node(as_node(*holds ? branch->result : choice->defresult));
}

class NeverNull final : public Shape
{
public:
    List *reword(Query *select) const override
    {
        select->targetList = replace_nodes(select->targetList, branch_taken);
        return list_make1(select);
    }

    bool may_add_work() const override { return false; }
};

} // namespace

Answer<Shape> match_never_null(const Query *select, const Reader & /* reader */)
{
    if (!select->hasWindowFuncs ||
        !any_node(select->targetList, [](Node *node) { return branch_taken(node) != nullptr; }))
        return {};
    return make<NeverNull>();
}

} // namespace joinsample
