#include "clause/may_fail.h"

#include "pg/nodes.h"

extern "C"
{
#include "access/transam.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* What reports group by. None of these raises an error on some rows and not on others. */
const char *const total_functions[] = {"extract", "date_part", "date_trunc", "date",  "timestamptz",
                                       "lower",   "upper",     "left",       "right", "text",
                                       "textcat", "length",    "floor",      "ceil",  "round"};

bool function_may_fail(Oid function, void * /* context */)
{
    if (get_func_leakproof(function))
        return false;

    const char *name = get_func_name(function);

    for (const char *total : total_functions)
        if (function < FirstGenbkiObjectId && strcmp(name, total) == 0)
            return false;
    return true;
}

bool divides_by_constant(const OpExpr *op)
{
    const char *name = get_opname(op->opno);

    return (strcmp(name, "/") == 0 || strcmp(name, "%") == 0) && IsA(llast(op->args), Const);
}

} // namespace

bool may_fail(const void *tree)
{
    return any_node(tree, [](Node *node) {
        if (IsA(node, OpExpr) && castNode(OpExpr, node)->opno < FirstGenbkiObjectId &&
            (divides_by_constant(castNode(OpExpr, node)) ||
             get_op_btree_interpretation(castNode(OpExpr, node)->opno) != NIL))
            return false;
        return IsA(node, SubPlan) || IsA(node, CoerceToDomain) || IsA(node, SubscriptingRef) ||
               IsA(node, ArrayExpr) || check_functions_in_node(node, function_may_fail, nullptr);
    });
}

} // namespace joinsample
