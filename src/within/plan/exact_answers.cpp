#include "within/plan/exact_answers.h"
#include "pg/nodes/make_nodes.h"
#include "within/batch/arithmetic.h"

#include "pg/catalog/own_function.h"
#include "query/clause/estimate_datum.h"
#include "query/clause/estimates.h"
#include "query/expressions/expressions.h"
#include "within/plan/evaluate_once.h"

extern "C"
{
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "parser/parse_func.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
}

namespace joinsample::within
{
namespace
{

/* The elements of a placeholder's array. */
enum Carried
{
    CarriedValue,
    CarriedError,
    CarriedLow,
    CarriedHigh,
    CarriedRows,
    carried_count
};

Datum make_float_array(Datum *values, bool *nulls, int count)
{
    int first = 1;

    return PointerGetDatum(construct_md_array(values, nulls, 1, &count, &first, FLOAT8OID,
                                              sizeof(float8), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

Oid base_type_of(const Expr *expr)
{
    return getBaseType(exprType(as_node(expr)));
}

/* Without a value, it aggregates (*). */
Aggref *make_aggregate(Oid function, Oid type, Expr *value, Expr *filter)
{
    Aggref *call = makeNode(Aggref);

    call->aggfnoid = function;
    call->aggtype = type;
    call->aggfilter = copy_node(filter);
    call->aggstar = value == nullptr;
    call->aggkind = AGGKIND_NORMAL;
    call->aggno = call->aggtransno = call->location = -1;
    if (value != nullptr)
    {
        call->args = make_target_list(list_make1(value));
        call->aggargtypes = list_make1_oid(exprType(as_node(value)));
        call->inputcollid = exprCollation(as_node(value));
    }
    return call;
}

Expr *as_float(const void *expr)
{
    return as_expr(make_cast(expr, FLOAT8OID));
}

/* The cast to float8 waits until the rows have been added up. */
Expr *aggregate_named(const char *name, Expr *value, Expr *filter)
{
    const Oid type = base_type_of(value);
    const Oid function = LookupFuncName(
        list_make2(makeString(pstrdup("pg_catalog")), makeString(pstrdup(name))), 1, &type, false);

    return as_float(make_aggregate(function, get_func_rettype(function), value, filter));
}

/*
 * The operands of one of the server's own operators or casts from numbers to a number, or NIL.
 * These give NULL only for a NULL operand.
 */
List *arithmetic_operands(Expr *expr)
{
    List *operands = NIL;

    if (IsA(expr, OpExpr) && castNode(OpExpr, expr)->opno < FirstGenbkiObjectId)
        operands = castNode(OpExpr, expr)->args;
    if (IsA(expr, FuncExpr) && castNode(FuncExpr, expr)->funcid < FirstGenbkiObjectId &&
        castNode(FuncExpr, expr)->funcformat != COERCE_EXPLICIT_CALL)
        operands = castNode(FuncExpr, expr)->args;
    for (const Expr *part : each<Expr>(lappend(list_copy(operands), expr)))
        if (TypeCategory(base_type_of(part)) != TYPCATEGORY_NUMERIC)
            return NIL;
    return operands;
}

/* Appends conditions that hold just where the value is not NULL, and cost less than the value. */
List *not_null_tests(List *tests, Expr *value)
{
    check_stack_depth();
    if (IsA(value, Const) && !castNode(Const, value)->constisnull)
        return tests;
    if (List *operands = arithmetic_operands(value))
    {
        for (Expr *operand : each<Expr>(operands))
            tests = not_null_tests(tests, operand);
        return tests;
    }
    return list_append_unique(tests, make_not_null_test(value));
}

/* The number of rows in which any of the arguments is not NULL. */
Aggref *count_rows(List *arguments, Expr *filter)
{
    List *alternatives = NIL;

    if (arguments == NIL)
        return make_aggregate(F_COUNT_, INT8OID, nullptr, filter);
    if (Expr *only = as_expr(linitial(arguments));
        list_length(arguments) == 1 && arithmetic_operands(only) == NIL)
        return make_aggregate(F_COUNT_ANY, INT8OID, only, filter);

    for (Expr *argument : each<Expr>(arguments))
        alternatives = lappend(alternatives, make_ands_explicit(not_null_tests(NIL, argument)));

    Expr *any = list_length(alternatives) == 1 ? as_expr(linitial(alternatives))
                                               : make_orclause(alternatives);

    return count_rows(NIL, as_expr(make_and_qual(as_node(filter), as_node(any))));
}

Expr *exact_quantile(Expr *value, Expr *fraction, Expr *filter)
{
    Aggref *call = make_aggregate(F_PERCENTILE_DISC_FLOAT8_ANYELEMENT, exprType(as_node(value)),
                                  value, filter);

    call->aggkind = AGGKIND_ORDERED_SET;
    call->aggdirectargs = list_make1(copy_node(fraction));
    call->aggargtypes = lcons_oid(FLOAT8OID, call->aggargtypes);
    call->aggorder = order_by_first_argument(call);
    return as_float(call);
}

/* NULL where the denominators add up to zero. */
Expr *exact_ratio(List *arguments, Expr *filter)
{
    const Oid types[] = {FLOAT8OID, FLOAT8OID};
    List *sums = NIL;

    for (Expr *argument : each<Expr>(arguments))
        sums = lappend(sums, aggregate_named("sum", argument, filter));
    return as_expr(makeFuncExpr(internal_function("quotient", types, 2), FLOAT8OID, sums,
                                InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

Expr *exact_value(const Aggref *estimate, List *arguments, Expr *filter)
{
    const Aggregate &aggregate = aggregate_at(aggregate_number(estimate));

    if (aggregate.statistic == Statistic::Count)
        return as_float(count_rows(arguments, filter));
    if (aggregate.statistic == Statistic::Ratio)
        return exact_ratio(arguments, filter);
    if (aggregate.statistic == Statistic::Quantile)
        return exact_quantile(as_expr(linitial(arguments)), fraction_of(estimate), filter);
    if (aggregate.statistic != Statistic::Distinct)
        return aggregate_named(aggregate.name, as_expr(linitial(arguments)), filter);

    Aggref *call = make_aggregate(F_COUNT_ANY, INT8OID, as_expr(linitial(arguments)), filter);

    call->aggdistinct = order_by_first_argument(call);
    return as_float(call);
}

/* Columns, and comparisons or arithmetic on them, cost less than another node would. */
bool is_trivial(Expr *expr)
{
    for (const NullTest *test : each<NullTest>(not_null_tests(NIL, expr)))
        if (any_node(test->arg, [](Node *node) {
                return !IsA(node, Var) && !IsA(node, Const) && !IsA(node, RelabelType) &&
                       !IsA(node, List) &&
                       !(IsA(node, OpExpr) &&
                         get_func_leakproof(get_opcode(castNode(OpExpr, node)->opno)));
            }))
            return false;
    return true;
}

/* The value and the number of rows. The server shares one count unless it is volatile. */
List *exact_fields(PlannerInfo *root, const Aggref *estimate, int number)
{
    constexpr int parts = 3;
    const bool is_count = aggregate_at(aggregate_number(estimate)).statistic == Statistic::Count;
    const bool is_unique = is_volatile(root, estimate);
    Expr *filter = estimate->aggfilter;
    List *arguments = NIL;
    int part = parts * number;

    const auto once = [&](Expr *expr, Expr *guard) {
        if (is_trivial(expr) || (is_count && !is_unique))
            return expr;
        return mark_as_shared(guard != nullptr ? as_expr(make_case(guard, expr)) : expr,
                              is_unique ? ++part : 0);
    };

    if (filter != nullptr)
        filter = once(filter, nullptr);
    for (Expr *argument : each<Expr>(aggregated_arguments(estimate)))
        arguments = lappend(arguments, once(argument, filter));
    return list_make2(exact_value(estimate, arguments, filter), count_rows(arguments, filter));
}

/* max('{number}'::float8[]) FILTER (WHERE false) */
Aggref *make_placeholder(int number)
{
    Datum element = Float8GetDatum(number);
    Const *array = makeConst(FLOAT8ARRAYOID, -1, InvalidOid, -1,
                             make_float_array(&element, nullptr, 1), false, false);

    return make_aggregate(F_MAX_ANYARRAY, FLOAT8ARRAYOID, as_expr(array),
                          as_expr(makeBoolConst(false, false)));
}

Estimate carried_by(ArrayType *array)
{
    Datum *values = nullptr;
    bool *nulls = nullptr;
    int count = 0;
    Estimate estimate;

    deconstruct_array(array, FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &values,
                      &nulls, &count);
    if (count != carried_count || nulls[CarriedRows] || !(DatumGetFloat8(values[CarriedRows]) >= 0))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("the array does not hold an estimate")));
    if (!nulls[CarriedValue])
        estimate.value = DatumGetFloat8(values[CarriedValue]);
    if (!nulls[CarriedError] && !nulls[CarriedLow] && !nulls[CarriedHigh])
        estimate.error = {DatumGetFloat8(values[CarriedError]), DatumGetFloat8(values[CarriedLow]),
                          DatumGetFloat8(values[CarriedHigh])};
    estimate.rows = row_count(DatumGetFloat8(values[CarriedRows]));
    return estimate;
}

} // namespace

int placeholder_number(const Node *node)
{
    if (!IsA(node, Aggref) || castNode(Aggref, node)->aggfnoid != F_MAX_ANYARRAY ||
        !equal(castNode(Aggref, node)->aggfilter, makeBoolConst(false, false)) ||
        !IsA(linitial_node(TargetEntry, castNode(Aggref, node)->args)->expr, Const))
        return -1;

    const Expr *array = linitial_node(TargetEntry, castNode(Aggref, node)->args)->expr;

    return static_cast<int>(*reinterpret_cast<const float8 *>(
        ARR_DATA_PTR(DatumGetArrayTypeP(castNode(Const, array)->constvalue))));
}

Expr *exact_answer(PlannerInfo *root, const Aggref *estimate, int number, bool has_placeholder)
{
    const Oid types[] = {FLOAT8ARRAYOID, FLOAT8OID, INT8OID};
    Node *sampled = has_placeholder ? as_node(make_placeholder(number))
                                    : as_node(makeNullConst(FLOAT8ARRAYOID, -1, InvalidOid));

    return as_expr(makeFuncExpr(internal_function("estimate_of", types, 3), estimate->aggtype,
                                lcons(sampled, exact_fields(root, estimate, number)), InvalidOid,
                                InvalidOid, COERCE_EXPLICIT_CALL));
}

Datum carry(const Estimate &estimate)
{
    const ErrorBar error = estimate.error.value_or(ErrorBar{});
    Datum values[] = {Float8GetDatum(estimate.value.value_or(0)),
                      Float8GetDatum(error.standard_error), Float8GetDatum(error.low),
                      Float8GetDatum(error.high),
                      Float8GetDatum(static_cast<double>(estimate.rows))};
    bool nulls[] = {!estimate.value, !estimate.error, !estimate.error, !estimate.error, false};

    return make_float_array(values, nulls, carried_count);
}

SQL_FUNCTION(joinsample_estimate_of)
{
    if (!PG_ARGISNULL(0))
        return estimate_datum(fcinfo, carried_by(PG_GETARG_ARRAYTYPE_P(0)));

    const uint64 rows = PG_ARGISNULL(2) ? 0 : PG_GETARG_INT64(2);

    return estimate_datum(fcinfo, PG_ARGISNULL(1) ? Estimate{std::nullopt, std::nullopt, rows}
                                                  : Estimate::exact(PG_GETARG_FLOAT8(1), rows));
}

SQL_FUNCTION(joinsample_quotient)
{
    if (PG_GETARG_FLOAT8(1) == 0)
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(PG_GETARG_FLOAT8(0) / PG_GETARG_FLOAT8(1));
}

} // namespace joinsample::within
