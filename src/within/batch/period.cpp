/*
 * While no clock is changed, each of the functions here never decreases with time. So if it has
 * one value at two moments, it has that value in between.
 */
#include "within/batch/period.h"

#include <tuple>

extern "C"
{
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"
}

namespace joinsample::within
{
namespace
{

bool is_constant(const void *expr)
{
    return IsA(expr, Const) && !castNode(Const, as_node(expr))->constisnull;
}

const char *text_in(const void *constant)
{
    return is_constant(constant)
               ? TextDatumGetCString(castNode(Const, as_node(constant))->constvalue)
               : "";
}

/* The arguments of a call of one of these functions, or NIL. */
List *arguments_of(const void *expr, std::initializer_list<Oid> functions)
{
    Oid function = InvalidOid;
    List *arguments = NIL;

    if (const auto *call = static_cast<const FuncExpr *>(expr); IsA(expr, FuncExpr))
        std::tie(function, arguments) = std::pair(call->funcid, call->args);
    if (const auto *op = static_cast<const OpExpr *>(expr); IsA(expr, OpExpr))
        std::tie(function, arguments) = std::pair(op->opfuncid, op->args);
    return std::count(functions.begin(), functions.end(), function) > 0 ? arguments : NIL;
}

class Recognizer
{
public:
    /* The part of the key that is a period. It must be evaluated whenever the key is. */
    Expr *find(Expr *key)
    {
        List *operands = NIL;

        check_stack_depth();
        if (is_period(key))
            return key;
        if (IsA(key, FuncExpr) || IsA(key, OpExpr))
            operands =
                IsA(key, FuncExpr) ? castNode(FuncExpr, key)->args : castNode(OpExpr, key)->args;
        if (IsA(key, RelabelType) || IsA(key, CoerceViaIO))
            operands = list_make1(IsA(key, RelabelType) ? castNode(RelabelType, key)->arg
                                                        : castNode(CoerceViaIO, key)->arg);
        for (Expr *operand : each<Expr>(operands))
            if (Expr *period = find(operand))
                return period;
        return nullptr;
    }

    ListOf<pg_tz> zones;

private:
    bool add_zone(const void *name)
    {
        return is_constant(name) && has_zone(pg_tzset(text_in(name)));
    }

    bool has_zone(pg_tz *zone) { return zone != nullptr && zones.add(zone) != nullptr; }

    /* The column, perhaps on the clocks of some zone. */
    bool is_time(const void *expr)
    {
        if (const List *local = arguments_of(expr, {F_TIMEZONE_TEXT_TIMESTAMPTZ}))
            return IsA(lsecond(local), Var) && add_zone(linitial(local));
        return IsA(expr, Var);
    }

    bool is_field(const void *expr, const char *field)
    {
        const List *arguments =
            arguments_of(expr, {F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ,
                                F_DATE_PART_TEXT_TIMESTAMP, F_DATE_PART_TEXT_TIMESTAMPTZ});

        return arguments != NIL && pg_strcasecmp(text_in(linitial(arguments)), field) == 0 &&
               is_time(lsecond(arguments));
    }

    bool is_period(const Expr *expr)
    {
        if (const List *cut =
                arguments_of(expr, {F_DATE_TRUNC_TEXT_TIMESTAMP, F_DATE_TRUNC_TEXT_TIMESTAMPTZ,
                                    F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP,
                                    F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ}))
            return is_time(lsecond(cut));
        if (const List *cut = arguments_of(expr, {F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT}))
            return is_time(lsecond(cut)) && add_zone(lthird(cut));
        if (const List *day = arguments_of(expr, {F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ}))
            return is_time(linitial(day));
        if (const List *whole = arguments_of(expr, {F_FLOOR_NUMERIC, F_FLOOR_FLOAT8}))
        {
            const List *division = arguments_of(linitial(whole), {F_NUMERIC_DIV, F_FLOAT8DIV});

            return division != NIL && is_field(linitial(division), "epoch");
        }
        return is_field(expr, "year");
    }
};

Timestamp next_clock_change(Timestamp moment, const pg_tz *zone)
{
    /* A second early, as the conversion rounds toward zero. */
    const pg_time_t now = timestamptz_to_time_t(moment) - 1;
    pg_time_t change = 0;
    long offsets[2];
    int is_summer[2];
    const int found = pg_next_dst_boundary(&now, &offsets[0], &is_summer[0], &change, &offsets[1],
                                           &is_summer[1], zone);

    if (found <= 0)
        return found == 0 ? DT_NOEND : DT_NOBEGIN;
    return time_t_to_timestamptz(change);
}

} // namespace

Period *Period::of(Expr *key, WideRow &row)
{
    const List *columns = pull_var_clause(as_node(key), 0);
    Recognizer recognizer = {{list_make1(session_timezone)}};

    if (list_length(columns) != 1 || contain_subplans(as_node(key)))
        return nullptr;

    Expr *period = recognizer.find(key);

    return period != nullptr
               ? make<Period>(period, linitial_node(Var, columns), recognizer.zones, row)
               : nullptr;
}

Period::Period(Expr *period, const Var *column, ListOf<pg_tz> zones, WideRow &row)
    : period_(compile(period)), slot_(column->varattno - 1), zones_(zones), row_(row),
      by_value_(get_typbyval(exprType(as_node(period))))
{
}

/* Zero stands for NULL, which a NULL argument gives at any moment. */
Datum Period::period_at(Timestamp moment) const
{
    bool is_null = false;

    row_.set(slot_, TimestampGetDatum(moment), false);

    const Datum value = row_.evaluate(period_, &is_null);

    return is_null ? 0 : value;
}

void Period::begin_at(Timestamp moment)
{
    const Datum value = period_at(moment);
    MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(this));

    if (!by_value_ && value_ != 0)
        pfree(DatumGetPointer(value_));
    value_ = value == 0 ? 0 : datumCopy(value, by_value_, by_value_ ? sizeof(Datum) : -1);
    MemoryContextSwitchTo(caller);
    first_ = last_ = moment;
    clock_change_ = DT_NOEND;
    for (const pg_tz *zone : zones_)
        clock_change_ = std::min(clock_change_, next_clock_change(moment, zone));
}

bool Period::reaches(Timestamp moment)
{
    if (moment > last_ && moment < clock_change_)
    {
        const Datum value = period_at(moment);

        if (value == value_ || (!by_value_ && datumIsEqual(value, value_, false, -1)))
            last_ = moment;
    }
    return moment <= last_;
}

Period::Fit Period::fit(const Rows &rows)
{
    const Values &moments = *rows.columns[slot_];
    Timestamp earliest = DT_NOEND;
    Timestamp latest = DT_NOBEGIN;
    Fit fit = Fit::Same;

    if (moments.has_nulls || rows.count == 0)
        return Fit::Unknown;
    for (int row = 0; row < rows.count; row++)
    {
        earliest = std::min(earliest, DatumGetTimestamp(moments.value[row]));
        latest = std::max(latest, DatumGetTimestamp(moments.value[row]));
    }
    if (TIMESTAMP_IS_NOBEGIN(earliest) || TIMESTAMP_IS_NOEND(latest))
        return Fit::Unknown;
    if (earliest < first_ || !reaches(latest))
    {
        begin_at(earliest);
        fit = reaches(latest) ? Fit::New : Fit::Unknown;
    }

    /* The caller learns the key only of rows that fit. */
    if (fit == Fit::Unknown)
        first_ = DT_NOEND;
    row_.forget();
    return fit;
}

} // namespace joinsample::within
