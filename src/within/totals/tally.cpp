#include "within/totals/tally.h"

namespace joinsample::within
{

Tally::Tally(JoinContext &context, const Summary &summary) : context_(context)
{
    Memory &memory = context.memory;
    ListOf<KeyValues> all;
    ListOf<KeyValues> carried;

    for (const Key *key : summary.keys)
    {
        const bool is_carried = summary.carried.has(all.size());

        (is_carried ? carried : keys_)
            .add(all.add(make<KeyValues>(memory, key->value, context.row, !is_carried)));
    }
    for (const Measure *measure : summary.measures)
        readers_.add(make<MeasureReader>(*measure, context.row));
    for (const KeyList *set : summary.sets)
    {
        ListOf<KeyValues> keys;

        for (const int *key : set->keys)
            keys.add(all[*key]);
        groups_.add(make<Groups>(memory, keys, carried));
        for (const MeasureReader *reader : readers_)
        {
            Totals *totals = totals_.add(make<Totals>(
                Totals{Array<double>(memory), {Array<bool>(memory), Array<bool>(memory)}}));

            for (Argument *argument : reader->arguments)
                if (Accumulator *accumulator = Accumulator::make_for(context, *reader, *argument))
                    totals->accumulators.add(accumulator);
        }
    }
}

Expressions Tally::expressions_of(const Summary &summary)
{
    Expressions all;

    for (const Key *key : summary.keys)
        all.add(key->value);
    for (const Measure *measure : summary.measures)
    {
        all.add_all(measure->arguments);
        if (measure->filter != nullptr)
            all.add(measure->filter);
    }
    return all;
}

Reason Tally::obstacle() const
{
    for (const MeasureReader *reader : readers_)
        if (!(reader->fraction >= 0 && reader->fraction <= 1))
            return Reason::NoFraction;
    for (const Totals *totals : totals_)
        for (const Accumulator *accumulator : totals->accumulators)
            if (accumulator->has_failed)
                return Reason::UnusualAggregate;
    return Reason::None;
}

Moments &Tally::begin_sample()
{
    return *(moments_ = make<Moments>(context_, groups_, readers_));
}

void Tally::add_to(Totals &totals, const MeasureReader &reader, const Rows &rows,
                   const Groups &groups)
{
    const Selection reached = reader.reached;

    totals.rows.resize(groups.size(), 0);
    if (groups.is_uniform && reached.count > 0)
    {
        double sum = 0;

        for (int i = 0; i < reached.count; i++)
            sum += rows.masses[reached[i]];
        totals.rows[groups.numbers[0]] += sum;
    }
    else
        for (int i = 0; i < reached.count; i++)
            totals.rows[groups.numbers[reached[i]]] += rows.masses[reached[i]];

    for (int argument = 0; argument < totals.accumulators.size(); argument++)
    {
        const Selection present = reader.present[argument];

        totals.accumulators[argument]->add({rows, present, groups.numbers, groups.size()});
        if (reader.measure.statistic() != Statistic::Ratio)
            continue;
        totals.has_argument[argument].resize(groups.size(), false);
        for (int i = 0; i < present.count; i++)
            totals.has_argument[argument][groups.numbers[present[i]]] = true;
    }
}

void Tally::add(const Rows &rows)
{
    double join_rows = 0;

    for (KeyValues *key : keys_)
        key->add(rows);
    for (Groups *groups : groups_)
        groups->add(rows);
    for (int measure = 0; measure < readers_.size(); measure++)
    {
        readers_[measure]->read(rows);
        for (int set = 0; set < groups_.size(); set++)
            add_to(totals_of(set, measure), *readers_[measure], rows, *groups_[set]);
    }
    if (moments_ != nullptr)
        moments_->add(rows);
    for (int row = 0; row < rows.count; row++)
        join_rows += rows.masses[row];
    join_rows_ += join_rows;
    rows_taken_ += rows.count;
}

double Tally::cost_of_row() const
{
    double cost = 0;

    for (const KeyValues *key : keys_)
        cost += key->cost_of_row();
    for (const Groups *groups : groups_)
        cost += groups->cost_of_row();
    for (const MeasureReader *reader : readers_)
        cost += reader->cost_of_row();
    for (const Totals *totals : totals_)
    {
        cost += price::step / 4;
        for (const Accumulator *accumulator : totals->accumulators)
            cost += accumulator->cost_of_row();
    }
    return cost;
}

/* Among many groups, nearly every row is the only one of its group on its page. */
double Tally::cost_of_moments(Outlook outlook) const
{
    constexpr uint32 few_groups = 200;
    double cost = 0;

    for (const Groups *groups : groups_)
        for (const MeasureReader *reader : readers_)
            cost += (groups->size() > few_groups ? 2 * price::stored_row : price::step) +
                    (reader->measure.statistic() == Statistic::Quantile ? price::sorted_row : 0);
    return outlook.ahead(rows_taken_) * cost;
}

/* Its aggregates sort what they count once or rank, which the planner leaves out of the cost. */
double Tally::hidden_cost() const
{
    double cost = 0;

    for (const KeyValues *key : keys_)
        cost += key->hidden_cost();
    for (const MeasureReader *reader : readers_)
    {
        const Statistic statistic = reader->measure.statistic();

        cost += reader->hidden_cost();
        if (statistic == Statistic::Distinct || statistic == Statistic::Quantile)
            cost += price::sorted_row;
    }
    return cost;
}

double Tally::rows(int set, uint32 group, int measure) const
{
    const Array<double> &rows = totals_of(set, measure).rows;

    return group < rows.size() ? rows[group] : 0;
}

TypedValue Tally::answer(int set, uint32 group, int measure, double expansion) const
{
    const Totals &totals = totals_of(set, measure);
    const Statistic statistic = readers_[measure]->measure.statistic();
    const double count = rows(set, group, measure);

    if (statistic == Statistic::Count || (statistic == Statistic::Distinct && count == 0))
        return {FLOAT8OID, Float8GetDatum(count * expansion)};
    if (count == 0)
        return {};
    if (statistic != Statistic::Ratio)
        return totals.accumulators[0]->answer(group, count, expansion);
    if (!totals.has_argument[0][group] || !totals.has_argument[1][group])
        return {};

    const auto sum = [&](int argument) {
        return DatumGetFloat8(totals.accumulators[argument]->answer(group, count, 1).as(FLOAT8OID));
    };

    return sum(1) == 0 ? TypedValue{} : TypedValue{FLOAT8OID, Float8GetDatum(sum(0) / sum(1))};
}

} // namespace joinsample::within
