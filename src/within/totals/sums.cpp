/*
 * Sums, averages and deviations. Their last steps follow numeric.c and float.c.
 */
#include "report/prices.h"
#include "within/totals/accumulator.h"

extern "C"
{
#include "utils/datum.h"
#include "utils/fmgrprotos.h"
}

namespace joinsample::within
{
namespace
{

/* A numeric in the current memory context. */
struct Exact
{
    Datum datum;

    static Exact of(int64 integer) { return {NumericGetDatum(int64_to_numeric(integer))}; }

    /* Beyond bigint, a number of rows is not exact to begin with. */
    static Exact of_rows(double rows)
    {
        return rows < 0x1p62 ? of(static_cast<int64>(rows)) : near(rows);
    }

    static Exact near(double value)
    {
        return {DirectFunctionCall1(float8_numeric, Float8GetDatum(value))};
    }

    static Exact of(int128 digits, int32 places, int32 scale)
    {
        constexpr int64 limb = 1000000000000000000;
        const auto low = static_cast<int64>(digits % limb);
        Exact value = {NumericGetDatum(int64_div_fast_to_numeric(low, 4 * places))};

        if (digits != low)
            value = value + of(digits / limb, places, 4 * places) * of(limb);
        return value.rounded(scale);
    }

    Exact operator+(Exact other) const
    {
        return {DirectFunctionCall2(numeric_add, datum, other.datum)};
    }
    Exact operator-(Exact other) const
    {
        return {DirectFunctionCall2(numeric_sub, datum, other.datum)};
    }
    Exact operator*(Exact other) const
    {
        return {DirectFunctionCall2(numeric_mul, datum, other.datum)};
    }
    Exact operator/(Exact other) const
    {
        return {DirectFunctionCall2(numeric_div, datum, other.datum)};
    }

    bool is_finite() const
    {
        return !numeric_is_nan(DatumGetNumeric(datum)) && !numeric_is_inf(DatumGetNumeric(datum));
    }
    bool is_positive() const
    {
        return DatumGetBool(DirectFunctionCall2(numeric_gt, datum, of(0).datum));
    }
    int32 scale() const
    {
        return is_finite() ? DatumGetInt32(DirectFunctionCall1(numeric_scale, datum)) : 0;
    }
    Exact rounded(int32 scale) const
    {
        return {DirectFunctionCall2(numeric_round, datum, Int32GetDatum(scale))};
    }

    /* To its own scale. With so many spare digits, rounding twice is the same as rounding once. */
    Exact root() const
    {
        constexpr int32 spare = 40;

        return Exact{DirectFunctionCall1(numeric_sqrt, rounded(2 * scale() + spare).datum)}.rounded(
            scale());
    }
};

struct DecimalSum
{
    int128 digits = 0;
    int32 places = 0;
    int32 scale = 0;
    Datum rest = 0; /* a numeric, for the terms that did not fit */

    /* Returns false if the term does not fit, and then has added nothing. */
    bool add(Decimal term, int64 times)
    {
        int128 sum = 0;

        if (unlikely(term.places > places))
            widen(term.places);
        if (!term.is_known() || term.places > places)
            return false;
        term = term.with_places(places);
        if (!term.is_known() || __builtin_add_overflow(digits, int128{term.digits} * times, &sum))
            return false;
        digits = sum;
        scale = std::max(scale, term.scale);
        return true;
    }

    void widen(int32 wanted)
    {
        constexpr int128 roomy = int128{1} << 110;

        for (; places < wanted && digits < roomy && digits > -roomy; places++)
            digits *= 10000;
    }

    void add_long(Exact term, MemoryContext keeper)
    {
        const Datum sum = rest != 0 ? (Exact{rest} + term).datum : term.datum;
        MemoryContext caller = MemoryContextSwitchTo(keeper);

        if (rest != 0)
            pfree(DatumGetPointer(rest));
        rest = datumCopy(sum, false, -1);
        MemoryContextSwitchTo(caller);
    }

    Exact total() const
    {
        const Exact fitted = Exact::of(digits, places, scale);

        return rest != 0 ? fitted + Exact{rest} : fitted;
    }
};

class DecimalSums final : public Accumulator
{
public:
    DecimalSums(JoinContext &context, const Aggregate &aggregate, Argument &argument)
        : row_(context.row), aggregate_(aggregate), argument_(argument), sums_(context.memory),
          squares_(context.memory)
    {
    }

    void add(const GroupedRows &added) override
    {
        const Decimal *decimals = argument_.decimals();
        const double *masses = added.rows.masses;

        rows_ += added.selection.count;
        sums_.resize(added.group_count);
        for (int i = 0; i < added.selection.count; i++)
            if (const int row = added.selection[i]; unlikely(
                    masses[row] >= 0x1p62 ||
                    !sums_[added.groups[row]].add(decimals[row], static_cast<int64>(masses[row]))))
                add_long(sums_[added.groups[row]], row, masses[row], 1);
        if (aggregate_.statistic != Statistic::Stddev)
            return;

        squares_.resize(added.group_count);
        for (int i = 0; i < added.selection.count; i++)
        {
            const int row = added.selection[i];
            const Decimal value = decimals[row];
            DecimalSum &squares = squares_[added.groups[row]];
            int64 times = 0;

            if (masses[row] >= 0x1p62 ||
                __builtin_mul_overflow(value.digits, static_cast<int64>(masses[row]), &times) ||
                !squares.add({value.digits, 2 * value.places, 2 * value.scale}, times))
                add_long(squares, row, masses[row], 2);
        }
    }

    TypedValue answer(uint32 group, double rows, double expansion) override
    {
        const Exact sum = sums_[group].total();
        const Exact count = Exact::of_rows(rows);

        if (aggregate_.statistic == Statistic::Avg)
            return {NUMERICOID, (sum / count).datum};
        if (aggregate_.statistic != Statistic::Stddev)
            return {
                NUMERICOID,
                (expansion == 1 ? sum : (sum * Exact::near(expansion)).rounded(sum.scale())).datum};
        if (rows == 1 && !aggregate_.is(Aggregate::OfPopulation))
            return {};

        const Exact spread = count * squares_[group].total() - sum * sum;

        if (!spread.is_positive())
            return {NUMERICOID, Exact::of(0).datum};

        const Exact variance =
            spread /
            (count * Exact::of_rows(rows - (aggregate_.is(Aggregate::OfPopulation) ? 0 : 1)));

        return {NUMERICOID, (aggregate_.is(Aggregate::Squared) ? variance : variance.root()).datum};
    }

    double cost_of_row() const override
    {
        return price::step + (long_terms_ > 0 ? price::long_number * long_terms_ / rows_ : 0);
    }

private:
    void add_long(DecimalSum &sum, int row, double mass, int power)
    {
        const Decimal decimal = argument_.decimals()[row];
        MemoryContext caller = MemoryContextSwitchTo(row_.scratch());
        Exact term = decimal.is_known() ? Exact::of(decimal.digits, decimal.places, decimal.scale)
                                        : Exact{NumericGetDatum(argument_.long_number(row))};

        if (power == 2)
            term = term * term;
        sum.add_long(mass == 1 ? term : term * Exact::of_rows(mass), context_);
        MemoryContextSwitchTo(caller);
        row_.forget();
        long_terms_++;
    }

    MemoryContext context_ = CurrentMemoryContext;
    WideRow &row_;
    const Aggregate &aggregate_;
    Argument &argument_;
    Array<DecimalSum> sums_;
    Array<DecimalSum> squares_;
    double rows_ = 0;
    double long_terms_ = 0;
};

class FloatSums final : public Accumulator
{
public:
    FloatSums(Memory &memory, const Aggregate &aggregate, Argument &argument)
        : aggregate_(aggregate), argument_(argument), cells_(memory)
    {
    }

    void add(const GroupedRows &added) override
    {
        const double *numbers = argument_.numbers();
        const bool needs_squares = aggregate_.statistic == Statistic::Stddev;

        cells_.resize(added.group_count);
        for (int i = 0; i < added.selection.count; i++)
        {
            const int row = added.selection[i];
            const double mass = added.rows.masses[row];
            Cell &cell = cells_[added.groups[row]];
            const Cell before = cell;

            cell.rows += mass;
            cell.sum += mass * numbers[row];

            /* The method of Youngs and Cramer. */
            if (needs_squares && before.rows > 0)
                cell.squares +=
                    square(numbers[row] * cell.rows - cell.sum) * mass / (cell.rows * before.rows);
            if (unlikely(!std::isfinite(cell.sum + cell.squares)))
            {
                has_failed |= std::isfinite(before.sum) && std::isfinite(numbers[row]);
                cell.squares = NAN;
            }
        }
    }

    TypedValue answer(uint32 group, double rows, double expansion) override
    {
        const Cell &cell = cells_[group];
        const double divisor = rows - (aggregate_.is(Aggregate::OfPopulation) ? 0 : 1);

        if (aggregate_.statistic == Statistic::Avg)
            return {FLOAT8OID, Float8GetDatum((cell.sum + 0.0) / rows)};
        if (aggregate_.statistic != Statistic::Stddev)
            return {FLOAT8OID, Float8GetDatum(cell.sum * expansion)};
        if (divisor == 0)
            return {};
        return {FLOAT8OID, Float8GetDatum(aggregate_.is(Aggregate::Squared)
                                              ? cell.squares / divisor
                                              : std::sqrt(cell.squares / divisor))};
    }

    double cost_of_row() const override { return price::step; }

private:
    struct Cell
    {
        double rows = 0;
        double sum = -0.0; /* which leaves even a negative zero as it is */
        double squares = 0;
    };

    const Aggregate &aggregate_;
    Argument &argument_;
    Array<Cell> cells_;
};

} // namespace

Accumulator *make_sums(JoinContext &context, const Aggregate &aggregate, Argument &argument)
{
    if (argument.is_decimal())
        return make<DecimalSums>(context, aggregate, argument);
    return make<FloatSums>(context.memory, aggregate, argument);
}

} // namespace joinsample::within
