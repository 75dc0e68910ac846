/*
 * The accumulators that pick or count values. sums.cpp has those that add them up.
 */
#include "within/totals/accumulator.h"

#include "base/pair_map.h"
#include "base/sort.h"
#include "keys/key_column.h"
#include "report/prices.h"

extern "C"
{
#include "catalog/pg_aggregate.h"
#include "utils/float.h"
#include "utils/fmgrprotos.h"
#include "utils/syscache.h"
}

namespace joinsample::within
{
namespace
{

/* The server's own step decides, so that ties such as 1.0 and 1.00 fall as they do there. */
class Extremes final : public Accumulator
{
public:
    Extremes(JoinContext &context, const Measure &measure, Argument &argument)
        : row_(context.row), measure_(measure), argument_(argument), cells_(context.memory),
          direction_(measure.aggregate().is(Aggregate::Greatest) ? 1 : -1)
    {
        HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(measure.function));

        if (!HeapTupleIsValid(tuple))
            elog(ERROR, "cache lookup failed for aggregate %u", measure.function);
        fmgr_info(reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(tuple))->aggtransfn, &step_);
        ReleaseSysCache(tuple);
        get_typlenbyval(argument.type, &length_, &by_value_);
    }

    void add(const GroupedRows &added) override
    {
        const double *numbers = argument_.is_number() ? argument_.numbers() : nullptr;
        const Values &values = argument_.values();

        cells_.resize(added.group_count);
        for (int i = 0; i < added.selection.count; i++)
        {
            const int row = added.selection[i];
            Cell &cell = cells_[added.groups[row]];

            /* Rounding keeps the order, so most numbers need no closer look. */
            if (numbers != nullptr && direction_ * numbers[row] < cell.roughly)
                continue;
            if (take(cell, values.value[row]) && numbers != nullptr)
                cell.roughly = direction_ * numbers[row];
        }
        row_.forget();
    }

    TypedValue answer(uint32 group, double /* rows */, double /* expansion */) override
    {
        return {measure_.type, cells_[group].value};
    }

    double cost_of_row() const override
    {
        return argument_.is_number() || by_value_ ? price::step : price::slow_function;
    }

private:
    struct Cell
    {
        Datum value = 0;
        double roughly = -HUGE_VAL;
        bool has_value = false;
    };

    bool take(Cell &cell, Datum value)
    {
        MemoryContext caller = MemoryContextSwitchTo(row_.scratch());
        const Datum best = cell.has_value
                               ? FunctionCall2Coll(&step_, measure_.collation, cell.value, value)
                               : value;
        const bool is_new = !cell.has_value || best != cell.value;

        MemoryContextSwitchTo(step_.fn_mcxt);
        if (is_new)
        {
            const Datum old = std::exchange(
                cell.value, length_ == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(best))
                                          : datumCopy(best, by_value_, length_));

            if (std::exchange(cell.has_value, true) && !by_value_)
                pfree(DatumGetPointer(old));
        }
        MemoryContextSwitchTo(caller);
        return is_new;
    }

    WideRow &row_;
    const Measure &measure_;
    Argument &argument_;
    Array<Cell> cells_;
    double direction_;
    FmgrInfo step_ = {};
    int16 length_ = 0;
    bool by_value_ = false;
};

class DistinctValues final : public Accumulator
{
public:
    DistinctValues(Memory &memory, Argument &argument)
        : argument_(argument), values_(memory, argument.expr), pairs_(memory), counts_(memory)
    {
    }

    void add(const GroupedRows &added) override
    {
        uint32 values[page_capacity];
        uint32 pairs[page_capacity];
        uint32 known = pairs_.size();

        counts_.resize(added.group_count, 0);
        values_.add(argument_.values(), added.selection, values);
        for (int i = 0; i < added.selection.count; i++)
            pairs[i] = added.groups[added.selection[i]];
        pairs_.add_all(pairs, values, added.selection.count);
        for (int i = 0; i < added.selection.count; i++)
        {
            const uint32 is_new = pairs[i] == known ? 1 : 0;

            counts_[added.groups[added.selection[i]]] += is_new;
            known += is_new;
        }
    }

    TypedValue answer(uint32 group, double /* rows */, double /* expansion */) override
    {
        return {FLOAT8OID, Float8GetDatum(counts_[group])};
    }

    double cost_of_row() const override { return 2 * price::stored_row; }

private:
    Argument &argument_;
    KeyColumn values_;
    PairMap pairs_;
    Array<uint32> counts_;
};

class Quantiles final : public Accumulator
{
public:
    Quantiles(Memory &memory, const MeasureReader &reader, Argument &argument)
        : reader_(reader), argument_(argument), cells_(memory)
    {
    }

    void add(const GroupedRows &added) override
    {
        constexpr double largest_exact = 0x1p53;
        const double *numbers = argument_.numbers();
        const double largest = reader_.measure.type == INT8OID ? largest_exact : NAN;

        cells_.resize(added.group_count,
                      {Array<double>(cells_.memory()), Array<Run>(cells_.memory())});
        for (int i = 0; i < added.selection.count; i++)
        {
            const int row = added.selection[i];
            Cell &cell = cells_[added.groups[row]];

            has_failed |= std::abs(numbers[row]) >= largest;
            if (likely(added.rows.masses[row] == 1 && !std::isnan(numbers[row])))
                cell.singles.push_back(numbers[row]);
            else
                cell.runs.push_back({numbers[row], added.rows.masses[row]});
        }
    }

    /* As the server's ordered-set aggregates count their rows. */
    TypedValue answer(uint32 group, double rows, double /* expansion */) override
    {
        Cell &cell = cells_[group];

        if (!reader_.measure.aggregate().is(Aggregate::Interpolated))
            return typed(value_at(cell, std::max(std::ceil(reader_.fraction * rows), 1.0) - 1));

        const double place = reader_.fraction * (rows - 1);
        const double low = value_at(cell, std::floor(place));

        if (place == std::floor(place))
            return typed(low);
        return typed(low + (place - std::floor(place)) * (value_at(cell, std::ceil(place)) - low));
    }

    double cost_of_row() const override { return price::stored_row; }

private:
    struct Run
    {
        double value;
        double rows;
    };

    struct Cell
    {
        Array<double> singles;
        Array<Run> runs;        /* of rows that stand for several, and of NaN */
        size_t partitioned = 0; /* so many singles are known to be the least */
    };

    static double value_at(Cell &cell, double rank)
    {
        CHECK_FOR_INTERRUPTS();
        if (cell.runs.empty())
        {
            const auto place = static_cast<size_t>(rank);

            if (place > 0 && place == cell.partitioned)
                return *std::min_element(cell.singles.begin() + place, cell.singles.end());
            std::nth_element(cell.singles.begin(), cell.singles.begin() + place,
                             cell.singles.end());
            cell.partitioned = place + 1;
            return cell.singles[place];
        }
        for (const double single : cell.singles)
            cell.runs.push_back({single, 1});
        cell.singles.release();
        sort_cancellably(cell.runs.begin(), cell.runs.end(),
                         [](Run a, Run b) { return float8_lt(a.value, b.value); });
        for (const Run &run : cell.runs)
            if ((rank -= run.rows) < 0)
                return run.value;
        return cell.runs.back().value;
    }

    TypedValue typed(double value) const
    {
        const TypedValue answer = {FLOAT8OID, Float8GetDatum(value)};

        if (reader_.measure.type != NUMERICOID)
            return answer;
        return {NUMERICOID,
                DirectFunctionCall2(numeric, answer.as(NUMERICOID),
                                    Int32GetDatum(exprTypmod(as_node(argument_.expr))))};
    }

    const MeasureReader &reader_;
    Argument &argument_;
    Array<Cell> cells_;
};

} // namespace

Datum TypedValue::as(Oid wanted) const
{
    if (wanted == type)
        return value;
    if (type == NUMERICOID)
        return DirectFunctionCall1(wanted == INT8OID ? numeric_int8 : numeric_float8, value);
    switch (wanted)
    {
    case INT2OID:
        return DirectFunctionCall1(dtoi2, value);
    case INT4OID:
        return DirectFunctionCall1(dtoi4, value);
    case INT8OID:
        return DirectFunctionCall1(dtoi8, value);
    case FLOAT4OID:
        return DirectFunctionCall1(dtof, value);
    default:
        return DirectFunctionCall1(float8_numeric, value);
    }
}

Accumulator *Accumulator::make_for(JoinContext &context, const MeasureReader &reader,
                                   Argument &argument)
{
    switch (reader.measure.statistic())
    {
    case Statistic::Count:
        return nullptr;
    case Statistic::Extreme:
        return make<Extremes>(context, reader.measure, argument);
    case Statistic::Distinct:
        return make<DistinctValues>(context.memory, argument);
    case Statistic::Quantile:
        return make<Quantiles>(context.memory, reader, argument);
    default:
        return make_sums(context, reader.measure.aggregate(), argument);
    }
}

} // namespace joinsample::within
