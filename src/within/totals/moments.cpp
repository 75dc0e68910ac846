#include "within/totals/moments.h"

namespace joinsample::within
{
namespace
{

/* Statistics that are up to date would show a rare large value, and else these many rows do. */
constexpr double fewest_values = 4000;
constexpr double fewest_values_without_statistics = 10000;

/* Values that reach so many times further than those met are of another kind. */
constexpr double far_stretch = 4;

ValueRange stretched(ValueRange range, double stretch)
{
    if (stretch == 1)
        return range;

    /* Values that have not varied yet give no scale to go by. */
    const double reach = range.width() > 0 ? range.width() * stretch : HUGE_VAL;

    return {range.highest - reach, range.lowest + reach};
}

/* The mean of the selected rows in this row's group. Deviations from it keep their digits. */
double typical_value(const double *numbers, const uint32 *groups, int row, Selection selection)
{
    double offsets = 0;
    int count = 0;

    for (int i = 0; i < selection.count; i++)
        if (groups[selection[i]] == groups[row])
        {
            offsets += numbers[selection[i]] - numbers[row];
            count++;
        }
    return std::isfinite(offsets) ? numbers[row] + offsets / count : 0;
}

/* The results of a CASE that stand in the query's text, however rarely they are taken. */
void add_written_values(ValueRange &range, const Expr *expr)
{
    check_stack_depth();
    if (const auto *constant = reinterpret_cast<const Const *>(expr);
        IsA(expr, Const) && !constant->constisnull)
        range.add(as_double(constant->constvalue, getBaseType(constant->consttype)));
    if (!IsA(expr, CaseExpr))
        return;
    for (const CaseWhen *when : each<CaseWhen>(castNode(CaseExpr, expr)->args))
        add_written_values(range, when->result);
    add_written_values(range, castNode(CaseExpr, expr)->defresult);
}

} // namespace

Moments::Moments(JoinContext &context, ListOf<Groups> groups, ListOf<MeasureReader> readers)
    : exact_groups_(groups.size() == 1 && groups[0]->has_keys() ? groups[0]->size() : 0),
      kept_rows_(context.memory)
{
    Memory &memory = context.memory;

    for (MeasureReader *reader : readers)
    {
        Evidence *evidence = evidence_.add(make<Evidence>(*reader));

        if (reader->measure.statistic() == Statistic::Quantile)
            keeps_rows_ = true;
        else if (reader->measure.statistic() != Statistic::Count)
        {
            evidence->tails = Tail::of(context, reader->measure.arguments);
            for (int i = 0; i < reader->arguments.size(); i++)
                add_written_values(evidence->ranges[i], reader->arguments[i]->expr);
        }
    }
    for (const Groups *set : groups)
        open_groups(*sets_.add(make<Set>(*set, Array<Cell>(memory), Array<Group>(memory),
                                         Array<bool>(memory), Array<uint32>(memory))),
                    0);
}

void Moments::open_groups(Set &set, int rows)
{
    if (set.is_open.size() < set.groups.size())
    {
        set.is_open.resize(set.groups.size(), false);
        set.cells.resize(index_of(set.groups.size(), 0));
        if (keeps_rows_)
            set.kept.resize(set.cells.size(), Group(set.kept.memory()));
    }
    for (int row = 0; row < rows; row++)
        if (const uint32 group = set.groups.numbers[row]; !std::exchange(set.is_open[group], true))
            set.open.push_back(group);
}

/* A row that FILTER or CASE leaves out shows nothing of the measure's values. */
void Moments::note_values(Evidence &evidence, const Rows &rows)
{
    MeasureReader &reader = evidence.reader;
    const Selection reached = reader.reached;
    double mass = 0;

    for (int i = 0; i < reached.count; i++)
        mass += rows.masses[reached[i]];
    evidence.rows += mass;
    if (reader.measure.statistic() == Statistic::Count)
        return;

    const double *first = reader.numbers(0);
    uint16 counting[page_capacity];
    double sum = 0;
    int count = 0;

    for (int i = 0; i < reached.count; i++)
    {
        sum += rows.masses[reached[i]] * first[reached[i]];
        counting[count] = static_cast<uint16>(reached[i]);
        count += first[reached[i]] != 0 ? 1 : 0;
    }
    evidence.sum += sum;
    evidence.values_met += count;
    for (Tail *tail : evidence.tails)
        tail->note(rows, {counting, count});
    for (int argument = 0; argument < reader.arguments.size(); argument++)
    {
        const double *numbers = reader.numbers(argument);
        ValueRange range = evidence.ranges[argument];

        for (int i = 0; i < reached.count; i++)
            range.add(numbers[reached[i]]);
        evidence.ranges[argument] = range;
    }
}

void Moments::add(Set &set, int measure, const Rows &rows)
{
    MeasureReader &reader = evidence_[measure]->reader;
    const Statistic statistic = reader.measure.statistic();
    const Selection reached = reader.reached;
    const uint32 *groups = set.groups.numbers;
    const double *first = statistic != Statistic::Count ? reader.numbers(0) : nullptr;
    const auto for_each_row = [&, cells = set.cells.data() + measure,
                               stride = index_of(1, 0)](auto add_to) {
        for (int i = 0; i < reached.count; i++)
        {
            const int row = reached[i];
            Cell &cell = cells[groups[row] * stride];

            cell.page[0] += rows.masses[row];
            add_to(cell, row, rows.masses[row]);
        }
    };

    if (statistic == Statistic::Count)
        for_each_row([](Cell &, int, double) {});
    else if (statistic == Statistic::Quantile)
        for_each_row([&](Cell &, int row, double) {
            set.kept[index_of(groups[row], measure)].rows.push_back(
                {first[row], kept_rows_.size() + row});
        });
    else if (statistic == Statistic::Sum)
        for_each_row([&](Cell &cell, int row, double mass) { cell.page[1] += mass * first[row]; });
    else if (statistic == Statistic::Ratio)
        for_each_row([&, second = reader.numbers(1)](Cell &cell, int row, double mass) {
            cell.page[1] += mass * first[row];
            cell.page[2] += mass * second[row];
        });
    else
        for_each_row([&](Cell &cell, int row, double mass) {
            if (unlikely(!std::exchange(cell.has_value, true)))
                cell.totals.origin = typical_value(first, groups, row, reached);

            const double deviation = first[row] - cell.totals.origin;

            cell.page[1] += mass * deviation;
            if (statistic == Statistic::Stddev)
                cell.page[2] += mass * deviation * deviation;
        });
}

void Moments::add(const Rows &rows)
{
    for (Set *set : sets_)
        open_groups(*set, rows.count);
    for (int measure = 0; measure < evidence_.size(); measure++)
    {
        note_values(*evidence_[measure], rows);
        for (Set *set : sets_)
            add(*set, measure, rows);
    }
    for (int row = 0; row < rows.count; row++)
        join_rows_ += rows.masses[row];
    for (int row = 0; row < rows.count && keeps_rows_; row++)
        kept_rows_.push_back({rows.masses[row], pages_});
}

void Moments::end_page()
{
    for (Set *set : sets_)
    {
        for (const uint32 group : set->open)
        {
            set->is_open[group] = false;
            has_mixed_groups_ |= group < exact_groups_;
            for (int measure = 0; measure < evidence_.size(); measure++)
            {
                Cell &cell = set->cells[index_of(group, measure)];

                cell.totals.add(std::exchange(cell.page, {}), pages_);
            }
        }
        set->open.clear();
    }
    pages_++;
}

void Moments::scout(const Rows &rows)
{
    for (const Evidence *evidence : evidence_)
        for (Tail *tail : evidence->tails)
            tail->note_outside_sample(rows);
}

bool Moments::has_tails() const
{
    for (const Evidence *evidence : evidence_)
        if (!evidence->tails.empty())
            return true;
    return false;
}

/* What the sample has not met may well lie together, so then a whole page of it is feared. */
void Moments::end_stage(PageSample sample, FanOut fan_out, int rows_on_page)
{
    const auto surprise_for = [&](bool is_unmet) {
        is_unmet = is_unmet || fan_out.possible > 2 * fan_out.met;
        return Surprise{fan_out.possible * rows_on_page,
                        fan_out.possible * (is_unmet ? page_capacity : 1)};
    };

    sample_ = sample;
    surprise_in_rows_ = surprise_for(false);
    for (Evidence *evidence : evidence_)
    {
        double stretch = 1;

        for (const Tail *tail : evidence->tails)
            stretch = std::max(stretch, tail->stretch());
        evidence->surprise = surprise_for(stretch > far_stretch);
        for (int argument = 0; argument < 2; argument++)
            evidence->surprise.values[argument] = stretched(evidence->ranges[argument], stretch);
    }
}

/* A quantile's is left unknown, as it would take a sort. */
double Moments::value(Place place) const
{
    const Aggregate &aggregate = evidence_[place.measure]->reader.measure.aggregate();
    const double value =
        PageEstimator(aggregate.statistic, cell_at(place).totals, sample_).value().value_or(NAN);

    return aggregate.is(Aggregate::Squared) ? square(value) : value;
}

Doubt Moments::doubt(Place place, double confidence)
{
    const Evidence &evidence = *evidence_[place.measure];
    const Aggregate &aggregate = evidence.reader.measure.aggregate();
    const PageTotals &totals = cell_at(place).totals;

    if (aggregate.statistic == Statistic::Quantile)
        return doubt_about_quantile(
            kept_rows_, sets_[place.set]->kept[index_of(place.group, place.measure)],
            evidence.reader.fraction, totals, sample_, confidence, evidence.surprise);
    return PageEstimator(aggregate.statistic, totals, sample_).doubt(evidence.surprise) *
           (aggregate.is(Aggregate::Squared) ? 2 : 1);
}

Estimate Moments::estimate(Place place, double confidence)
{
    const MeasureReader &reader = evidence_[place.measure]->reader;
    const PageTotals &totals = cell_at(place).totals;

    if (reader.measure.statistic() != Statistic::Quantile)
        return PageEstimator(reader.measure.statistic(), totals, sample_).estimate(confidence);

    Estimate quantile =
        quantile_of_pages(kept_rows_, sets_[place.set]->kept[index_of(place.group, place.measure)],
                          reader.fraction, sample_, confidence);

    quantile.rows = row_count(totals.totals[0]);
    return quantile;
}

bool Moments::only_grows(int measure) const
{
    const Evidence &evidence = *evidence_[measure];

    for (const Tail *tail : evidence.tails)
        if (tail->has_unmet_negatives())
            return false;
    return evidence.reader.measure.aggregate().is_total() && evidence.ranges[0].lowest >= 0;
}

double Moments::total(int measure) const
{
    const Evidence &evidence = *evidence_[measure];

    return (evidence.reader.measure.statistic() == Statistic::Count ? evidence.rows
                                                                    : evidence.sum) *
           sample_.expansion();
}

Doubt Moments::doubt_about_unmet(int measure) const
{
    const Evidence &evidence = *evidence_[measure];

    if (evidence.reader.measure.statistic() == Statistic::Count)
        return joinsample::doubt_about_unmet(evidence.rows, evidence.rows, 1, sample_,
                                             evidence.surprise);
    return joinsample::doubt_about_unmet(evidence.rows, evidence.sum,
                                         evidence.surprise.values[0].highest, sample_,
                                         evidence.surprise);
}

Doubt Moments::doubt_about_unmet_rows() const
{
    return joinsample::doubt_about_unmet(join_rows_, join_rows_, 1, sample_, surprise_in_rows_);
}

double Moments::fewest_pages() const
{
    double pages = 0;

    for (const Evidence *evidence : evidence_)
    {
        const Statistic statistic = evidence->reader.measure.statistic();
        bool has_statistics = !evidence->tails.empty();

        for (const Tail *tail : evidence->tails)
            has_statistics = has_statistics && tail->has_statistics();
        if (statistic != Statistic::Count && statistic != Statistic::Quantile)
            pages = std::max(
                pages, sample_.pages / evidence->values_met *
                           (has_statistics ? fewest_values : fewest_values_without_statistics));
    }
    return pages;
}

} // namespace joinsample::within
