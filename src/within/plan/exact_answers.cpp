#include "within/plan/exact_answers.h"
#include "pg/nodes/make_nodes.h"
#include "within/batch/arithmetic.h"

#include "pg/catalog/own_function.h"
#include "query/clause/estimate_datum.h"
#include "query/clause/estimates.h"

extern "C"
{
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "optimizer/tlist.h"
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
Expr *aggregate_named(const char *name, Expr *argument, Expr *filter)
{
    Expr *value = before_cast(argument);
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
    if (Expr *only = before_cast(as_expr(linitial(arguments)));
        list_length(arguments) == 1 && arithmetic_operands(only) == NIL)
        return make_aggregate(F_COUNT_ANY, INT8OID, only, filter);

    for (Expr *argument : each<Expr>(arguments))
        alternatives =
            lappend(alternatives, make_ands_explicit(not_null_tests(NIL, before_cast(argument))));

    Expr *any = list_length(alternatives) == 1 ? as_expr(linitial(alternatives))
                                               : make_orclause(alternatives);

    return count_rows(NIL, as_expr(make_and_qual(as_node(filter), as_node(any))));
}

Expr *exact_quantile(Expr *argument, Expr *fraction, Expr *filter)
{
    Expr *value = before_cast(argument);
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

Expr *exact_value(Statistic statistic, List *arguments, Expr *filter)
{
    Expr *first = as_expr(linitial(arguments));

    switch (statistic)
    {
    case Statistic::Count:
        return as_float(count_rows(arguments, filter));
    case Statistic::Sum:
        return aggregate_named("sum", first, filter);
    case Statistic::Avg:
        return aggregate_named("avg", first, filter);
    case Statistic::Stddev:
        return aggregate_named("stddev_samp", first, filter);
    case Statistic::Ratio:
        return exact_ratio(arguments, filter);
    case Statistic::Quantile:
        return exact_quantile(first, as_expr(lsecond(arguments)), filter);
    case Statistic::Distinct:
        break;
    }

    Aggref *call = make_aggregate(F_COUNT_ANY, INT8OID, first, filter);

    call->aggdistinct = order_by_first_argument(call);
    return as_float(call);
}

/* Whether counting the argument's rows apart from adding them up would do harm. */
bool must_be_evaluated_once(Expr *argument)
{
    constexpr double most_operators = 10;
    QualCost cost;

    cost_qual_eval(&cost, not_null_tests(NIL, argument), nullptr);
    return cost.per_tuple > most_operators * cpu_operator_cost ||
           contain_volatile_functions(as_node(argument));
}

/* The value and the number of rows. */
List *exact_fields(const Aggref *estimate)
{
    const Statistic statistic = statistic_of(estimate);
    const Oid float8_type = FLOAT8OID;
    List *arguments = get_tlist_exprs(estimate->args, false);
    const auto from_one_state = [&](Oid function) {
        Expr *argument = as_expr(linitial(arguments));

        return list_make2(
            make_aggregate(function, FLOAT8OID, argument, estimate->aggfilter),
            make_aggregate(internal_aggregate(estimate, "exact_rows", &float8_type, 1), INT8OID,
                           argument, estimate->aggfilter));
    };

    if (arguments == NIL)
        return list_make2(as_float(count_rows(NIL, estimate->aggfilter)),
                          count_rows(NIL, estimate->aggfilter));
    if (must_be_evaluated_once(as_expr(linitial(arguments))))
    {
        if (statistic == Statistic::Sum)
            return from_one_state(internal_aggregate(estimate, "exact_sum", &float8_type, 1));
        if (statistic == Statistic::Avg || statistic == Statistic::Stddev)
            return from_one_state(statistic == Statistic::Avg ? F_AVG_FLOAT8
                                                              : F_STDDEV_SAMP_FLOAT8);
    }
    return list_make2(
        exact_value(statistic, arguments, estimate->aggfilter),
        count_rows(statistic == Statistic::Quantile ? list_make1(linitial(arguments)) : arguments,
                   estimate->aggfilter));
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

Statistic statistic_of(const Aggref *estimate)
{
    static const std::pair<const char *, Statistic> twins[] = {
        {"sampled_count", Statistic::Count},      {"sampled_sum", Statistic::Sum},
        {"sampled_avg", Statistic::Avg},          {"sampled_stddev", Statistic::Stddev},
        {"sampled_ratio", Statistic::Ratio},      {"sampled_quantile", Statistic::Quantile},
        {"sampled_distinct", Statistic::Distinct}};
    const char *name = twin_name(estimate->aggfnoid);

    for (const auto &[twin, statistic] : twins)
        if (strcmp(twin, name) == 0)
            return statistic;
    elog(ERROR, "unrecognized estimate \"%s\"", name);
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

int placeholder_number(const Node *node)
{
    if (!IsA(node, Aggref) || castNode(Aggref, node)->aggfnoid != F_MAX_ANYARRAY)
        return -1;

    const Expr *array = linitial_node(TargetEntry, castNode(Aggref, node)->args)->expr;

    return static_cast<int>(*reinterpret_cast<const float8 *>(
        ARR_DATA_PTR(DatumGetArrayTypeP(castNode(Const, array)->constvalue))));
}

Expr *exact_answer(const Aggref *estimate, Aggref *placeholder)
{
    const Oid types[] = {FLOAT8ARRAYOID, FLOAT8OID, INT8OID};
    Node *sampled = placeholder != nullptr ? as_node(placeholder)
                                           : as_node(makeNullConst(FLOAT8ARRAYOID, -1, InvalidOid));

    return as_expr(makeFuncExpr(internal_function("estimate_of", types, 3), estimate->aggtype,
                                lcons(sampled, exact_fields(estimate)), InvalidOid, InvalidOid,
                                COERCE_EXPLICIT_CALL));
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
