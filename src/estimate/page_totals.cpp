/*
 * To first order, an estimate's relative error is that of a mean over pages of its linearisation.
 * doubt.cpp says how the figures of one page turn into a risk.
 */
#include "estimate/page_totals.h"

#include "estimate/distributions.h"

namespace joinsample
{
namespace
{

/* Below this share of the terms that it is made of, a variance is rounding error. */
constexpr double rounding_noise = 1e-13;

/* A quantile's interval allows for this many heavy pages that were missed. */
constexpr double missed_pages = 4;

/* A figure that rests on few pages may be far too large as well. */
double hopefully(double figure, double pages_with_rows)
{
    return figure / (1 + 4 / std::sqrt(pages_with_rows));
}

/* At best, it is as if one page had held one row. */
Doubt without_evidence(PageSample sample)
{
    return {HUGE_VAL, HUGE_VAL, HUGE_VAL, std::sqrt(hopefully(sample.pages, 1)), 0};
}

Doubt doubt_about_bursts(double rows, double pages_with_rows, PageSample sample,
                         const Surprise &surprise)
{
    const double burst = surprise.full_page * sample.pages / rows;

    return {0, 0, burst, 0, hopefully(burst, pages_with_rows)};
}

/* Rows that lie together may well be one run of pages, which finer slices will pin down. */
bool may_be_a_run(const PageTotals &totals, PageSample sample)
{
    constexpr double crowd = 3;
    constexpr double most_edges = 8;

    return totals.totals[0] >= crowd * totals.pages && 2 * totals.pages <= sample.pages &&
           totals.products[0] <= most_edges * square(totals.largest[0]);
}

/* For the totals of values that are centred on their mean. */
class PageModel final : public SampleModel
{
public:
    /* With `heaviest`, the variance allows for pages of that many rows that were missed. */
    PageModel(const Array<PageRow> &rows, PageSample sample, double heaviest)
        : rows_(rows), sample_(sample), heaviest_(heaviest)
    {
    }

    uint64_t sample_size() const override { return rows_.size(); }
    double factor(uint64_t row) const override { return rows_[row].mass; }
    bool is_census(const Group & /*group*/) const override { return sample_.is_census(); }

    Variance variance_of_total(Observations &values) const override
    {
        Array<double> totals(values.memory(), static_cast<size_t>(sample_.pages), 0);
        double squares = 0;
        double largest = heaviest_;

        for (const Observation &value : values)
            totals[rows_[value.row].page] += value.value * rows_[value.row].mass;
        for (const double total : totals)
        {
            squares += square(total);
            largest = std::max(largest, std::abs(total));
        }
        totals.release();
        return {(1 - sample_.pages / sample_.population) * squares * sample_.pages /
                        (sample_.pages - 1) +
                    (heaviest_ > 0 ? missed_pages * square(largest) : 0),
                sample_.pages - 1};
    }

private:
    const Array<PageRow> &rows_;
    PageSample sample_;
    double heaviest_;
};

} // namespace

/* Half the sum of (y[i] - y[i-1])^2, with zeros at both ends, is that of y[i] (y[i] - y[i-1]). */
void PageTotals::add(const Triple &page, uint64_t position)
{
    const Triple before = after_latest == position ? latest : Triple{};
    size_t product = 0;

    for (size_t i = 0; i < page.size(); i++)
    {
        for (size_t j = 0; j <= i; j++)
            products[product++] +=
                page[i] * page[j] - (page[i] * before[j] + before[i] * page[j]) / 2;
        totals[i] += page[i];
        largest[i] = std::max(largest[i], std::abs(page[i]));
    }
    latest = page;
    after_latest = position + 1;
    pages += page[0] > 0 ? 1 : 0;
}

PageEstimator::PageEstimator(Statistic statistic, const PageTotals &totals, PageSample sample)
    : statistic_(statistic), totals_(totals), sample_(sample)
{
    const auto [rows, first, second] = totals.totals;
    const Wide expansion = sample.expansion();
    const auto set = [&](Wide value, Wide by_rows, Wide by_first, Wide by_second) {
        value_ = static_cast<double>(value);
        slopes_ = {static_cast<double>(by_rows * sample.pages),
                   static_cast<double>(by_first * sample.pages),
                   static_cast<double>(by_second * sample.pages)};
    };

    if (statistic == Statistic::Count)
        set(rows * expansion, 1 / rows, 0, 0);
    else if (statistic == Statistic::Sum && rows > 0)
        set(first * expansion, 0, 1 / first, 0);
    else if (statistic == Statistic::Ratio && second != 0)
        set(first / second, 0, 1 / first, -1 / second);
    else if (statistic == Statistic::Avg && rows > 0)
    {
        const Wide offset = first / rows;
        const Wide mean = totals.origin + offset;

        set(mean, -offset / (rows * mean), 1 / (rows * mean), 0);
    }
    else if (statistic == Statistic::Stddev && rows > 1)
    {
        const Wide offset = first / rows;
        const Wide squares = std::max<Wide>(second - first * offset, 0);
        const Wide spread = squares / rows;

        set(std::sqrt(squares / (rows - 1)), (offset * offset - spread) / (2 * squares),
            -offset / squares, 1 / (2 * squares));
    }
}

double PageEstimator::variance_among_pages() const
{
    double squares = 0;
    double magnitude = 0;
    size_t product = 0;

    for (size_t i = 0; i < slopes_.size(); i++)
        for (size_t j = 0; j <= i; j++)
        {
            const double term =
                (i == j ? 1 : 2) * slopes_[i] * slopes_[j] * totals_.products[product++];

            squares += term;
            magnitude += std::abs(term);
        }
    if (squares <= rounding_noise * magnitude && std::isfinite(magnitude))
        squares = 0;

    return squares / (sample_.pages - 1);
}

double PageEstimator::largest_page() const
{
    double step = 0;

    for (size_t i = 0; i < slopes_.size(); i++)
        step += std::abs(slopes_[i]) * totals_.largest[i];
    return step;
}

double PageEstimator::largest_row(const Surprise &surprise) const
{
    const auto reach = [&](ValueRange range) {
        return std::max({range.highest - totals_.origin, totals_.origin - range.lowest, 0.0});
    };
    const double first = reach(surprise.values[0]);
    const Triple row = {
        1, first, statistic_ == Statistic::Stddev ? square(first) : reach(surprise.values[1])};
    double step = 0;

    for (size_t i = 0; i < slopes_.size(); i++)
        step += slopes_[i] != 0 ? std::abs(slopes_[i]) * row[i] : 0;
    return step;
}

Estimate PageEstimator::estimate(double confidence) const
{
    const uint64_t rows = row_count(totals_.totals[0]);

    if (!value_)
        return {std::nullopt, std::nullopt, rows};
    if (sample_.is_census())
        return Estimate::exact(*value_, rows);

    const double error =
        std::abs(*value_) *
        std::sqrt(variance_among_pages() * (1 / sample_.pages - 1 / sample_.population));
    const double margin = error * t_multiplier(confidence, sample_.degrees_of_freedom());

    return {value_, ErrorBar{error, *value_ - margin, *value_ + margin}, rows};
}

Doubt PageEstimator::doubt(const Surprise &surprise) const
{
    if (!value_ || *value_ == 0)
        return without_evidence(sample_);

    const double variance = variance_among_pages();

    if (!std::isfinite(*value_) || !std::isfinite(variance))
        return Doubt::boundless();

    /* A sample in which nothing varies cannot tell how much the rest does. */
    if (variance == 0)
        return without_evidence(sample_);

    const bool is_total = statistic_ == Statistic::Count || statistic_ == Statistic::Sum;
    Doubt doubt = doubt_about_bursts(static_cast<double>(totals_.totals[0]), totals_.pages, sample_,
                                     surprise);

    doubt.spread = std::sqrt(variance);
    if (!is_total || !may_be_a_run(totals_, sample_))
        doubt.least_spread = std::sqrt(hopefully(variance, totals_.pages));

    /* However calm the sample, some pages may be empty, or twice as large as the rest. */
    doubt.step = std::max({1.0, largest_page(), surprise.rows * largest_row(surprise)});
    return doubt;
}

Doubt doubt_about_unmet(double rows, double total, double largest_value, PageSample sample,
                        const Surprise &surprise)
{
    if (!(rows > 0 && total > 0))
        return without_evidence(sample);

    Doubt doubt = doubt_about_bursts(rows, std::min(rows, sample.pages), sample, surprise);

    doubt.step = surprise.rows * largest_value * sample.pages / total;
    return doubt;
}

Estimate quantile_of_pages(const Array<PageRow> &rows, Group &group, double fraction,
                           PageSample sample, double confidence)
{
    return estimate_quantile(PageModel(rows, sample, 0), group, fraction, confidence);
}

Doubt doubt_about_quantile(const Array<PageRow> &rows, Group &group, double fraction,
                           const PageTotals &totals, PageSample sample, double confidence,
                           const Surprise &surprise)
{
    const Estimate found =
        estimate_quantile(PageModel(rows, sample, surprise.rows), group, fraction, confidence);

    if (fraction == 0 || fraction == 1)
        return Doubt::boundless();
    if (!found.value || !found.error)
        return {HUGE_VAL, HUGE_VAL, HUGE_VAL, 0, 0};

    const double margin =
        std::max(found.error->high - *found.value, *found.value - found.error->low);
    Doubt doubt =
        doubt_about_bursts(static_cast<double>(totals.totals[0]), totals.pages, sample, surprise);

    /* The margin may span one gap between values, which a few more pages would close. */
    if (margin > 0)
        doubt.spread = margin / std::abs(*found.value) / normal_multiplier(confidence) /
                       std::sqrt(1 / sample.pages - 1 / sample.population);
    return doubt;
}

uint64_t row_count(Wide rows)
{
    return static_cast<uint64_t>(std::min(rows, static_cast<Wide>(INT64_MAX)));
}

} // namespace joinsample
