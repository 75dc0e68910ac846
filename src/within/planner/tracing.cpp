#include "within/planner/tracing.h"

#include "keys/key_hasher.h"
#include "query/expressions/expressions.h"
#include "within/batch/arithmetic.h"

extern "C"
{
#include "access/transam.h"
}

namespace joinsample::within
{
namespace
{

using Kind = Term::Kind;

bool is_builtin(Oid function, std::initializer_list<const char *> names)
{
    const char *name = function < FirstGenbkiObjectId ? get_func_name(function) : "";

    return std::any_of(names.begin(), names.end(),
                       [&](const char *it) { return strcmp(it, name) == 0; });
}

bool is_cast(const FuncExpr *call)
{
    return is_builtin(call->funcid, {"int2", "int4", "int8", "float4", "float8", "numeric"}) &&
           is_number(exprType(as_node(linitial(call->args))));
}

/* A number that can be evaluated at any time. */
bool is_constant(const Expr *expr)
{
    if (IsA(expr, FuncExpr) && is_cast(castNode(FuncExpr, expr)) &&
        list_length(castNode(FuncExpr, expr)->args) == 1)
        return is_constant(as_expr(linitial(castNode(FuncExpr, expr)->args)));
    return is_number(exprType(as_node(expr))) &&
           (IsA(expr, Const) ||
            (IsA(expr, Param) && castNode(Param, expr)->paramkind == PARAM_EXTERN));
}

bool is_zero(const Expr *expr)
{
    if (IsA(expr, FuncExpr) && is_constant(expr))
        return is_zero(as_expr(linitial(castNode(FuncExpr, expr)->args)));
    return IsA(expr, Const) && is_constant(expr) && !castNode(Const, expr)->constisnull &&
           as_double(castNode(Const, expr)->constvalue, castNode(Const, expr)->consttype) == 0;
}

double largest_value_of(const Expr *expr)
{
    const int32 declared = exprTypmod(as_node(expr)) - VARHDRSZ;

    switch (exprType(as_node(expr)))
    {
    case INT2OID:
        return PG_INT16_MAX;
    case INT4OID:
        return PG_INT32_MAX;
    case INT8OID:
        return 0x1p63;
    case FLOAT4OID:
        return FLT_MAX;
    case NUMERICOID:
        return declared < 0
                   ? DBL_MAX
                   : std::min(std::pow(10.0, (declared >> 16) - (declared & 0x7FF)), DBL_MAX);
    default:
        return DBL_MAX;
    }
}

class Tracer
{
public:
    explicit Tracer(List *calls) : calls_(calls) {}

    Term *trace(const Expr *expr, bool may_round)
    {
        check_stack_depth();
        if (!has_aggregate(expr))
            return exact(expr);
        if (!is_number(exprType(as_node(expr))))
            return nullptr;

        Term *term = by_kind_of_node(expr, may_round);

        if (term != nullptr)
            term->largest = std::min(term->largest, largest_value_of(expr));
        return term;
    }

private:
    static Term *exact(const Expr *expr)
    {
        if (any_node(expr, [](Node *node) { return IsA(node, SubLink); }))
            return nullptr;
        return make<Term>(Kind::Exact, ListOf<Term>{}, -1,
                          is_constant(expr) ? wrap(copy_node(expr)) : nullptr);
    }

    /* Null if any operand is. */
    static Term *of(Kind kind, List *operands)
    {
        return list_member_ptr(operands, nullptr) ? nullptr
                                                  : make<Term>(kind, ListOf<Term>{operands});
    }

    List *trace_all(const List *exprs, bool may_round)
    {
        List *terms = NIL;

        for (const Expr *expr : each<Expr>(exprs))
            terms = lappend(terms, trace(expr, may_round));
        return terms;
    }

    Term *measure(const Expr *call) const
    {
        const int number = position_among(calls_, call);

        return number >= 0 ? make<Term>(Kind::Measure, ListOf<Term>{}, number) : nullptr;
    }

    Term *by_kind_of_node(const Expr *expr, bool may_round)
    {
        switch (nodeTag(expr))
        {
        case T_Aggref:
            return measure(expr);
        case T_FieldSelect: /* an estimate's value */
            return castNode(FieldSelect, expr)->fieldnum == 1
                       ? measure(castNode(FieldSelect, expr)->arg)
                       : nullptr;
        case T_RelabelType:
            return trace(castNode(RelabelType, expr)->arg, may_round);
        case T_FuncExpr:
            return function(castNode(FuncExpr, expr), may_round);
        case T_OpExpr:
            return arithmetic(castNode(OpExpr, expr), may_round);
        case T_WindowFunc:
            return window(castNode(WindowFunc, expr));
        case T_CaseExpr:
            return choice(castNode(CaseExpr, expr), may_round);
        case T_MinMaxExpr:
            return of(Kind::Either, trace_all(castNode(MinMaxExpr, expr)->args, may_round));
        case T_CoalesceExpr: {
            const List *alternatives = castNode(CoalesceExpr, expr)->args;

            /* No sample answers with an aggregate that is NULL. */
            return IsA(linitial(alternatives), Aggref)
                       ? measure(as_expr(linitial(alternatives)))
                       : of(Kind::Either, trace_all(alternatives, may_round));
        }
        case T_NullIfExpr: {
            const List *operands = castNode(NullIfExpr, expr)->args;

            /* Nor with a zero. */
            return is_zero(as_expr(lsecond(operands)))
                       ? of(Kind::Product,
                            list_make2(trace(as_expr(linitial(operands)), false), one()))
                       : nullptr;
        }
        default:
            return nullptr;
        }
    }

    static Term *one()
    {
        return exact(as_expr(
            makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(1), false, true)));
    }

    Term *function(const FuncExpr *call, bool may_round)
    {
        if (call->args == NIL || has_aggregate(list_copy_tail(call->args, 1)))
            return nullptr;

        const Expr *value = as_expr(linitial(call->args));

        if (is_builtin(call->funcid, {"abs"}))
            return of(Kind::Either, list_make1(trace(value, may_round)));
        if (!is_cast(call) &&
            !is_builtin(call->funcid, {"round", "trunc", "floor", "ceil", "ceiling"}))
            return nullptr;

        const bool rounds =
            !is_cast(call) || list_length(call->args) > 1 ||
            (is_integer_type(call->funcresulttype) && !is_integer_type(exprType(as_node(value))));

        return rounds && !may_round ? nullptr : of(Kind::Cast, list_make1(trace(value, may_round)));
    }

    Term *arithmetic(const OpExpr *op, bool may_round)
    {
        static const std::pair<const char *, Kind> kinds[] = {
            {"+", Kind::Sum}, {"-", Kind::Difference}, {"*", Kind::Product}, {"/", Kind::Quotient}};

        for (const auto &[name, kind] : kinds)
        {
            if (op->opno >= FirstGenbkiObjectId || strcmp(get_opname(op->opno), name) != 0)
                continue;

            List *operands = trace_all(op->args, false);

            if (list_length(operands) == 1)
                return of(Kind::Either, operands);
            if (kind != Kind::Quotient || !is_integer_type(op->opresulttype))
                return of(kind, operands);
            return may_round ? of(Kind::Cast, list_make1(of(kind, operands))) : nullptr;
        }
        return nullptr;
    }

    Term *window(const WindowFunc *call)
    {
        if (!is_builtin(call->winfnoid,
                        {"sum", "avg", "min", "max", "lag", "lead", "first_value", "last_value"}) ||
            has_aggregate(list_make2(list_copy_tail(call->args, 1), call->aggfilter)))
            return nullptr;
        return of(Kind::Across, list_make1(trace(as_expr(linitial(call->args)), false)));
    }

    Term *choice(const CaseExpr *choice, bool may_round)
    {
        List *parts = list_make1(trace(choice->defresult, may_round));

        for (const CaseWhen *when : each<CaseWhen>(choice->args))
            parts = lappend(lappend(parts, condition(when->expr)), trace(when->result, may_round));
        return has_aggregate(choice->arg) ? nullptr : of(Kind::Either, parts);
    }

    /* The sample must leave no doubt which way it goes. Only a guard against zero tests equality.
     */
    Term *condition(const Expr *test)
    {
        const int strategy = strategy_of_comparison(test);
        List *parts = NIL;

        check_stack_depth();
        if (!has_aggregate(test))
            return exact(test);
        if (IsA(test, BoolExpr))
        {
            for (const Expr *part : each<Expr>(castNode(BoolExpr, test)->args))
                parts = lappend(parts, condition(part));
            return of(Kind::Either, parts);
        }
        if (IsA(test, NullTest))
            return of(Kind::Sign, list_make1(trace(castNode(NullTest, test)->arg, false)));
        if (strategy == 0 ||
            ((strategy == BTEqualStrategyNumber || strategy == not_equal_strategy) &&
             !is_zero(as_expr(get_rightop(test)))))
            return nullptr;
        return of(Kind::Sign,
                  list_make1(of(Kind::Difference, trace_all(castNode(OpExpr, test)->args, false))));
    }

    List *calls_;
};

} // namespace

bool has_aggregate(const void *tree)
{
    return any_node(tree, [](Node *node) { return IsA(node, Aggref); });
}

Term *trace(const Expr *expr, List *calls, bool may_round)
{
    return Tracer(calls).trace(expr, may_round);
}

int strategy_of_comparison(const Expr *expr)
{
    const List *meanings =
        is_binary_opclause(expr) && castNode(OpExpr, expr)->opno < FirstGenbkiObjectId
            ? get_op_btree_interpretation(castNode(OpExpr, expr)->opno)
            : NIL;

    return meanings != NIL ? static_cast<OpBtreeInterpretation *>(linitial(meanings))->strategy : 0;
}

} // namespace joinsample::within
