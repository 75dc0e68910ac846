#include "scan/constants.h"

extern "C"
{
#include "optimizer/optimizer.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

bool has_parameter(const void *tree, ParamKind kind)
{
    return any_node(tree, [&](Node *node) {
        return IsA(node, Param) && castNode(Param, node)->paramkind == kind;
    });
}

Const *as_constant(Expr *expr, const WideRow &row)
{
    Node *node = as_node(expr);

    if (IsA(node, Const))
        return castNode(Const, node);
    if (any_node(node,
                 [](Node *inner) {
                     return IsA(inner, Var) || IsA(inner, SubPlan) || IsA(inner, CaseTestExpr);
                 }) ||
        contain_volatile_functions(node))
        return nullptr;

    int16 length = 0;
    bool by_value = false;
    bool is_null = false;
    Datum value = row.evaluate(compile(expr), &is_null);

    get_typlenbyval(exprType(node), &length, &by_value);
    if (!is_null)
        value = length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
                             : datumCopy(value, by_value, length);
    return makeConst(exprType(node), exprTypmod(node), exprCollation(node), length, value, is_null,
                     by_value);
}

Expr *bind_parameters(Expr *expr, const WideRow &row)
{
    return replace_nodes(expr, [&](Node *node) {
        return IsA(node, Param) ? as_node(as_constant(as_expr(node), row)) : nullptr;
    });
}

} // namespace joinsample
