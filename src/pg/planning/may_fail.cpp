#include "pg/planning/may_fail.h"

#include "pg/nodes/walk.h"

extern "C"
{
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* What reports group by. With the arguments that `varying` allows, they fail on all rows or none.
 */
struct TotalFunction
{
    const char *name;
    int varying; /* the one argument that may differ from row to row, or any_argument */
};

constexpr int any_argument = -1;
constexpr int no_argument = FUNC_MAX_ARGS;
constexpr TotalFunction total_functions[] = {{"extract", 1},
                                             {"date_part", 1},
                                             {"date_trunc", 1},
                                             {"date", 0},
                                             {"timestamptz", 0},
                                             {"lower", 0},
                                             {"upper", 0},
                                             {"left", any_argument},
                                             {"right", any_argument},
                                             {"text", 0},
                                             {"textcat", any_argument},
                                             {"length", 0},
                                             {"floor", 0},
                                             {"ceil", 0},
                                             {"round", 0},
                                             {"now", no_argument},
                                             {"date_mii", no_argument},
                                             {"date_pli", no_argument},
                                             {"date_mi_interval", no_argument},
                                             {"date_pl_interval", no_argument},
                                             {"timestamp_mi_interval", no_argument},
                                             {"timestamp_pl_interval", no_argument},
                                             {"timestamptz_mi_interval", no_argument},
                                             {"timestamptz_pl_interval", no_argument}};

bool is_total(Oid function, List *arguments)
{
    if (get_func_leakproof(function))
        return true;
    if (function >= FirstGenbkiObjectId)
        return false;

    const char *name = get_func_name(function);

    for (const TotalFunction &total : total_functions)
        if (strcmp(name, total.name) == 0)
        {
            for (int i = 0; i < list_length(arguments) && total.varying != any_argument; i++)
                if (i != total.varying && contain_var_clause(as_node(list_nth(arguments, i))))
                    return false;
            return true;
        }
    return false;
}

/* The least integer cannot be divided by -1. */
bool divides_by_constant(const OpExpr *op)
{
    const char *name = get_opname(op->opno);

    if ((strcmp(name, "/") != 0 && strcmp(name, "%") != 0) || !IsA(llast(op->args), Const))
        return false;

    const Const *divisor = llast_node(Const, op->args);

    return !divisor->constbyval || static_cast<int64>(divisor->constvalue) != -1;
}

bool is_total(const OpExpr *op)
{
    return (op->opno < FirstGenbkiObjectId &&
            (divides_by_constant(op) || get_op_btree_interpretation(op->opno) != NIL)) ||
           is_total(get_opcode(op->opno), op->args);
}

bool function_may_fail(Oid function, void * /* context */)
{
    return !get_func_leakproof(function);
}

/* Each release adds kinds of node, so one that is not listed may fail. */
bool node_may_fail(Node *node)
{
    switch (nodeTag(node))
    {
    case T_FuncExpr:
        return !is_total(castNode(FuncExpr, node)->funcid, castNode(FuncExpr, node)->args);
    case T_OpExpr:
        return !is_total(castNode(OpExpr, node));
    case T_CoerceViaIO:
    case T_DistinctExpr:
    case T_NullIfExpr:
    case T_RowCompareExpr:
    case T_ScalarArrayOpExpr:
        return check_functions_in_node(node, function_may_fail, nullptr);
    case T_BoolExpr:
    case T_BooleanTest:
    case T_CaseExpr:
    case T_CaseTestExpr:
    case T_CoalesceExpr:
    case T_Const:
    case T_ConvertRowtypeExpr:
    case T_FieldSelect:
    case T_List:
    case T_MinMaxExpr:
    case T_NullTest:
    case T_Param:
    case T_PlaceHolderVar:
    case T_RelabelType:
    case T_RowExpr:
    case T_SQLValueFunction:
    case T_Var:
        return false;
    default:
        return true;
    }
}

} // namespace

bool may_fail(const void *tree)
{
    return any_node(tree, node_may_fail);
}

} // namespace joinsample
