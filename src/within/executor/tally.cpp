#include "within/executor/tally.h"

namespace joinsample::within
{
namespace
{

/*
 * However calm a small sample looks, one row in a thousand may outweigh the rest. Statistics that
 * are up to date would show it, and else these many rows nearly always do.
 */
constexpr double fewest_values = 4000;
constexpr double fewest_values_without_statistics = 10000;

ValueRange stretched(ValueRange range, double stretch)
{
    if (stretch == 1)
        return range;

    /* Values that have not varied yet give no scale to go by. */
    const double reach = range.width() > 0 ? range.width() * stretch : HUGE_VAL;

    return {range.highest - reach, range.lowest + reach};
}

} // namespace

Tally::Tally(JoinContext &context, const Summary &summary) : kept_rows_(context.memory)
{
    Memory &memory = context.memory;

    for (const Key *key : summary.keys)
        keys_.add(make<KeyValues>(memory, expressions_.add(key->value), context.row));
    for (const Measure *measure : summary.measures)
        add_reader(context, *measure);
    for (const KeyList *set : summary.sets)
    {
        ListOf<KeyValues> keys;

        for (const int *key : set->keys)
            keys.add(keys_[*key]);
        open_groups(
            *sets_.add(make<Set>(Groups(memory, keys), Array<Cell>(memory), Array<Group>(memory),
                                 Array<bool>(memory), Array<uint32>(memory))),
            Rows());
    }
    cost_of_row_ = (cost_of_row_ + keys_.size() * row_cost()) * sets_.size() +
                   cost_of_expressions(expressions_);
}

void Tally::add_reader(JoinContext &context, const Measure &measure)
{
    constexpr double to_sort = 10;
    Reader &reader = *readers_.add(make<Reader>(measure));

    if (measure.filter != nullptr)
        reader.filter = make<Formula>(expressions_.add(measure.filter), context.row);
    for (Expression *argument : measure.arguments)
        reader.arguments.add(make<NumberFormula>(expressions_.add(argument), context.row));
    cost_of_row_ += row_cost() * (measure.statistic == Statistic::Quantile ? to_sort : 0.5);

    if (measure.statistic == Statistic::Quantile)
    {
        bool is_null = false;
        const Datum fraction = context.row.evaluate(measure.fraction, &is_null);

        keeps_rows_ = true;
        reader.fraction = is_null ? NAN : DatumGetFloat8(fraction);
        if (!(reader.fraction >= 0 && reader.fraction <= 1))
            obstacle_ = "a quantile has no fraction";
    }
    else if (measure.statistic != Statistic::Count)
    {
        reader.tails = Tail::of(context, measure.arguments);
        tails_.add_all(reader.tails);
    }
}

size_t Tally::place_of(uint32 group, int measure) const
{
    return size_t{group} * readers_.size() + measure;
}

void Tally::open_groups(Set &set, const Rows &rows)
{
    set.groups.add(rows);
    if (set.is_open.size() < set.groups.size())
    {
        set.is_open.resize(set.groups.size(), false);
        set.cells.resize(place_of(set.groups.size(), 0));
        if (keeps_rows_)
            set.kept.resize(set.cells.size(), Group(set.kept.memory()));
    }
    for (int row = 0; row < rows.count; row++)
        if (const uint32 group = set.groups.numbers[row]; !std::exchange(set.is_open[group], true))
            set.open.push_back(group);
}

/* The rows that reach the estimate. Of a ratio's arguments, one that is NULL adds nothing. */
Selection Tally::read(Reader &reader, const Rows &rows)
{
    Selection selection = {nullptr, rows.count};

    if (reader.filter != nullptr)
        selection = rows_where(reader.filter->evaluate(rows), selection, selected_);
    if (reader.arguments.empty())
        return selection;
    if (reader.arguments.size() == 1)
        return reader.arguments[0]->evaluate(rows, selection, numbers_[0]);

    bool has_either[page_capacity] = {};
    int count = 0;

    for (int i = 0; i < 2; i++)
    {
        std::fill_n(numbers_[i], rows.count, 0);

        const Selection present = reader.arguments[i]->evaluate(rows, selection, numbers_[i]);

        for (int j = 0; j < present.count; j++)
            has_either[present[j]] = true;
        if (i == 0)
            std::copy_n(has_either, rows.count, has_first_);
    }
    for (int row = 0; row < rows.count; row++)
        if (has_either[row])
            selected_[count++] = static_cast<uint16>(row);
    return {selected_, count};
}

/* The mean of the selected rows in this row's group. Deviations from it keep their digits. */
double Tally::typical_value(const Set &set, int row, Selection selection) const
{
    const double first = numbers_[0][row];
    double offsets = 0;
    int count = 0;

    for (int i = 0; i < selection.count; i++)
        if (set.groups.numbers[selection[i]] == set.groups.numbers[row])
        {
            offsets += numbers_[0][selection[i]] - first;
            count++;
        }
    return std::isfinite(offsets) ? first + offsets / count : 0;
}

void Tally::add(Set &set, int measure, const Rows &rows, Selection selection)
{
    const Statistic statistic = readers_[measure]->measure.statistic;
    const auto for_each_row = [&, cells = set.cells.data() + measure,
                               stride = place_of(1, 0)](auto add_to) {
        for (int i = 0; i < selection.count; i++)
        {
            const int row = selection[i];
            Cell &cell = cells[set.groups.numbers[row] * stride];

            cell.page[0] += rows.masses[row];
            add_to(cell, row, rows.masses[row]);
        }
    };

    if (statistic == Statistic::Count || statistic == Statistic::Quantile)
        for_each_row([](Cell &, int, double) {});
    else if (statistic == Statistic::Sum)
        for_each_row(
            [&](Cell &cell, int row, double mass) { cell.page[1] += mass * numbers_[0][row]; });
    else if (statistic == Statistic::Ratio)
        for_each_row([&](Cell &cell, int row, double mass) {
            cell.has_value |= has_first_[row];
            cell.page[1] += mass * numbers_[0][row];
            cell.page[2] += mass * numbers_[1][row];
        });
    else
        for_each_row([&](Cell &cell, int row, double mass) {
            if (unlikely(!std::exchange(cell.has_value, true)))
                cell.totals.origin = typical_value(set, row, selection);

            const double deviation = numbers_[0][row] - cell.totals.origin;

            cell.page[1] += mass * deviation;
            if (statistic == Statistic::Stddev)
                cell.page[2] += mass * deviation * deviation;
        });
}

void Tally::keep(Set &set, int measure, Selection selection)
{
    for (int i = 0; i < selection.count; i++)
        set.kept[place_of(set.groups.numbers[selection[i]], measure)].rows.push_back(
            {numbers_[0][selection[i]], kept_rows_.size() + selection[i]});
}

void Tally::consume(const Rows &rows)
{
    if (purpose == Purpose::Scouting)
    {
        for (Tail *tail : tails_)
            tail->note_outside_sample(rows);
        return;
    }

    for (KeyValues *key : keys_)
        key->add(rows);
    for (Set *set : sets_)
        open_groups(*set, rows);

    for (int measure = 0; measure < readers_.size(); measure++)
    {
        Reader &reader = *readers_[measure];
        const Selection selection = read(reader, rows);

        if (purpose == Purpose::Sample && !reader.arguments.empty())
        {
            /* A row that FILTER or CASE leaves out shows nothing of the estimate's values. */
            bool counts[page_capacity] = {};

            for (int i = 0; i < selection.count; i++)
            {
                counts[selection[i]] = numbers_[0][selection[i]] != 0;
                reader.rows_taken += counts[selection[i]] ? 1 : 0;
            }
            for (Tail *tail : reader.tails)
                tail->note(rows, counts);
        }
        for (int argument = 0; argument < reader.arguments.size(); argument++)
        {
            ValueRange range = reader.ranges[argument];

            for (int i = 0; i < selection.count; i++)
                range.add(numbers_[argument][selection[i]]);
            reader.ranges[argument] = range;
        }
        for (Set *set : sets_)
        {
            add(*set, measure, rows, selection);
            if (reader.measure.statistic == Statistic::Quantile)
                keep(*set, measure, selection);
        }
    }

    rows_taken_ += rows.count;
    for (int row = 0; row < rows.count && purpose == Purpose::Sample; row++)
        join_rows_ += rows.masses[row];
    for (int row = 0; row < rows.count && keeps_rows_; row++)
        kept_rows_.push_back({rows.masses[row], pages_});
}

void Tally::end_page()
{
    for (Set *set : sets_)
    {
        for (const uint32 group : set->open)
        {
            set->is_open[group] = false;
            for (int measure = 0; measure < readers_.size(); measure++)
            {
                Cell &cell = set->cells[place_of(group, measure)];

                if (purpose == Purpose::Census)
                    cell.totals.add_to_totals(std::exchange(cell.page, {}));
                else
                    cell.totals.add(std::exchange(cell.page, {}));
            }
        }
        set->open.clear();
    }
    pages_ += purpose != Purpose::Scouting;
}

/* What the sample has not met may well lie together, so then a whole page of it is feared. */
Surprise Tally::surprise_for(const Reader &reader, FanOut fan_out) const
{
    double stretch = 1;

    for (const Tail *tail : reader.tails)
        stretch = std::max(stretch, tail->stretch());

    const bool is_unmet = stretch > 1 || fan_out.possible > 2 * fan_out.met;

    return {fan_out.possible * (is_unmet ? page_capacity : 1),
            {stretched(reader.ranges[0], stretch), stretched(reader.ranges[1], stretch)}};
}

PagesNeeded Tally::pages_needed(double share, double confidence, PageSample sample, FanOut fan_out,
                                int rows_on_page)
{
    double estimates = 0;

    for (const Set *set : sets_)
        estimates += static_cast<double>(set->cells.size());

    const ErrorBound bound(share, confidence, estimates, sample);
    PagesNeeded needed;

    /* A set with no group yet is like an estimate with no row. */
    for (const Set *set : sets_)
        if (set->groups.size() == 0)
            return PageEstimator(Statistic::Count, {}, sample).pages_needed(bound, {});

    for (int measure = 0; measure < readers_.size(); measure++)
    {
        const Reader &reader = *readers_[measure];
        const Statistic statistic = reader.measure.statistic;
        const Surprise surprise = surprise_for(reader, fan_out);
        bool has_statistics = !reader.tails.empty();

        for (const Tail *tail : reader.tails)
            has_statistics = has_statistics && tail->has_statistics();
        if (statistic != Statistic::Count &&
            (statistic != Statistic::Quantile || !reader.tails.empty()))
            needed.include(
                {0, sample.pages / reader.rows_taken *
                        (has_statistics ? fewest_values : fewest_values_without_statistics)});
        for (Set *set : sets_)
            for (uint32 group = 0; group < set->groups.size(); group++)
            {
                const size_t place = place_of(group, measure);

                needed.include(pages_for_bursts(set->cells[place].totals,
                                                rows_on_page * fan_out.possible, sample, bound));
                needed.include(statistic == Statistic::Quantile
                                   ? pages_for_quantile(kept_rows_, set->kept[place],
                                                        reader.fraction, sample, bound, surprise)
                                   : PageEstimator(statistic, set->cells[place].totals, sample)
                                         .pages_needed(bound, surprise));
                CHECK_FOR_INTERRUPTS();
            }
    }
    return needed;
}

bool Tally::has_lost_digits() const
{
    constexpr double trusted_share = 1e-9;

    for (int measure = 0; measure < readers_.size(); measure++)
    {
        const Reader &reader = *readers_[measure];
        const Statistic statistic = reader.measure.statistic;

        if (statistic == Statistic::Stddev &&
            before_cast(reader.measure.arguments[0]->expr) != reader.measure.arguments[0]->expr &&
            reader.ranges[0].width() < trusted_share * std::abs(reader.ranges[0].highest))
            return true;
        if (statistic != Statistic::Sum && statistic != Statistic::Avg &&
            statistic != Statistic::Ratio)
            continue;
        for (int argument = 0; argument < reader.arguments.size(); argument++)
        {
            const ValueRange range = reader.ranges[argument];
            Expr *expr = reader.measure.arguments[argument]->expr;

            if (!(range.lowest < 0 && range.highest > 0) || before_cast(expr) == expr)
                continue;
            for (const Set *set : sets_)
                for (uint32 group = 0; group < set->groups.size(); group++)
                {
                    const PageTotals &totals = set->cells[place_of(group, measure)].totals;
                    const Wide sum = totals.totals[1 + argument] + totals.origin * totals.totals[0];

                    if (std::abs(sum) < trusted_share * range.width() * totals.totals[0])
                        return true;
                }
        }
    }
    return false;
}

Estimate Tally::estimate(int set, uint32 group, int measure, PageSample sample, double confidence)
{
    const Reader &reader = *readers_[measure];
    const size_t place = place_of(group, measure);
    const Cell &cell = sets_[set]->cells[place];
    const uint64 rows = row_count(cell.totals.totals[0]);

    if (reader.measure.statistic == Statistic::Ratio && !cell.has_value)
        return {std::nullopt, std::nullopt, rows};
    if (reader.measure.statistic != Statistic::Quantile)
        return PageEstimator(reader.measure.statistic, cell.totals, sample).estimate(confidence);

    Estimate quantile =
        quantile_of_pages(kept_rows_, sets_[set]->kept[place], reader.fraction, sample, confidence);

    quantile.rows = rows;
    return quantile;
}

} // namespace joinsample::within
