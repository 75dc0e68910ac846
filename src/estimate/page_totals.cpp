/*
 * With n pages of N, the relative error of an estimate has the variance (1/n - 1/N) s^2, where s^2
 * is the variance among pages of the estimate's linearization.
 *
 * On skewed data, a sample that has missed the large pages has too small an s^2 just when its
 * estimate is furthest off. So a sample is sized as if it had also met a few pages that move the
 * estimate by R, the most that anything known suggests. That adds a multiple of R^2 / n^2, which
 * fades on tame data. Where it dominates, it is the range term of Bernstein's inequality.
 */
#include "estimate/page_totals.h"

#include "estimate/distributions.h"

namespace joinsample
{
namespace
{

/* Pages that are expected this often are missed altogether by one sample in 55. */
constexpr double missed_pages = 4;

/* Below this share of the terms that it is made of, a variance is rounding error. */
constexpr double rounding_noise = 1e-13;

constexpr PagesNeeded no_sample_will_do = {HUGE_VAL, HUGE_VAL};

/* Solves (1/n - 1/N) variance + missed_pages step^2 / n^2 = (share / multiplier)^2. */
double solve_for_pages(double variance, double step, const ErrorBound &bound, PageSample sample)
{
    const double scale = square(bound.multiplier / bound.share_of_estimate);
    const double spread = scale * variance;
    const double leading = 1 + spread / sample.population;
    const double pages =
        (spread + std::sqrt(square(spread) + 4 * leading * missed_pages * scale * square(step))) /
        (2 * leading);

    return std::isnan(pages) ? HUGE_VAL : pages;
}

/* A figure that rests on few pages may be far too large as well. */
double hopefully(double figure, double pages_with_rows)
{
    return figure / (1 + 4 / std::sqrt(pages_with_rows));
}

/* As if one page had held one row. */
PagesNeeded pages_without_evidence(const ErrorBound &bound, PageSample sample)
{
    return {solve_for_pages(hopefully(sample.pages, 1), 0, bound, sample), HUGE_VAL};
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

void PageTotals::add_to_totals(const Triple &page)
{
    for (size_t i = 0; i < page.size(); i++)
        totals[i] += page[i];
}

void PageTotals::add(const Triple &page)
{
    size_t product = 0;

    add_to_totals(page);
    for (size_t i = 0; i < page.size(); i++)
    {
        for (size_t j = 0; j <= i; j++)
            products[product++] += page[i] * page[j];
        largest[i] = std::max(largest[i], std::abs(page[i]));
    }
    pages += page[0] > 0 ? 1 : 0;
}

/* An error of e / (1 + e) of the estimate is at most e of the truth. Failures add up at worst. */
ErrorBound::ErrorBound(double share, double confidence, double estimates, PageSample sample)
    : share_of_estimate(share / (1 + share)),
      confidence(1 - (1 - confidence) / std::max(estimates, 1.0)),
      multiplier(t_multiplier(this->confidence, sample.pages - 1))
{
}

PageEstimator::PageEstimator(Statistic statistic, const PageTotals &totals, PageSample sample)
    : statistic_(statistic), totals_(totals), sample_(sample)
{
    const auto [rows, first, second] = totals.totals;
    const Wide expansion = sample.is_census() ? 1 : Wide{sample.population} / sample.pages;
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
    const bool is_total = statistic_ == Statistic::Count || statistic_ == Statistic::Sum;
    double squares = is_total ? -sample_.pages : 0; /* the mean of the pages is 1, or else 0 */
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

    /* Full pages all hold as many rows, and yet a table ends somewhere. */
    return (squares + (is_total ? 1 : 0)) / (sample_.pages - 1);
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
    const double margin = error * t_multiplier(confidence, sample_.pages - 1);

    return {value_, ErrorBar{error, *value_ - margin, *value_ + margin}, rows};
}

PagesNeeded PageEstimator::pages_needed(const ErrorBound &bound, const Surprise &surprise) const
{
    if (value_ && !std::isfinite(*value_))
        return no_sample_will_do;
    if (!value_ || *value_ == 0)
        return pages_without_evidence(bound, sample_);

    const double variance = variance_among_pages();

    /* A sample in which nothing varies cannot tell how much the rest does. */
    if (variance == 0)
        return pages_without_evidence(bound, sample_);

    /* However calm the sample, some pages may be empty, or twice as large as the rest. */
    const double step = std::max({1.0, largest_page(), surprise.rows * largest_row(surprise)});

    return {solve_for_pages(hopefully(variance, totals_.pages), 0, bound, sample_),
            solve_for_pages(variance, step, bound, sample_)};
}

/* n pages miss a share q of the pages with probability exp(-n q) at most. */
PagesNeeded pages_for_bursts(const PageTotals &totals, double full_page, PageSample sample,
                             const ErrorBound &bound)
{
    if (totals.pages == 0)
        return pages_without_evidence(bound, sample);

    const double mean_page = static_cast<double>(totals.totals[0]) / sample.pages;
    const double enough =
        -std::log1p(-bound.confidence) * full_page / (bound.share_of_estimate * mean_page);

    return {hopefully(enough, totals.pages), enough};
}

Estimate quantile_of_pages(const Array<PageRow> &rows, Group &group, double fraction,
                           PageSample sample, double confidence)
{
    return estimate_quantile(PageModel(rows, sample, 0), group, fraction, confidence);
}

PagesNeeded pages_for_quantile(const Array<PageRow> &rows, Group &group, double fraction,
                               PageSample sample, const ErrorBound &bound, const Surprise &surprise)
{
    const Estimate found = estimate_quantile(PageModel(rows, sample, surprise.rows), group,
                                             fraction, bound.confidence);

    if (fraction == 0 || fraction == 1)
        return no_sample_will_do;
    if (!found.value || !found.error)
        return {sample.pages, HUGE_VAL};

    const double margin =
        std::max(found.error->high - *found.value, *found.value - found.error->low);

    if (margin == 0)
        return {};

    /* The margin may span one gap between values, which a few more pages would close. */
    const double enough = sample.pages * square(margin / *found.value / bound.share_of_estimate);

    return {std::min(enough, 4 * sample.pages), enough};
}

uint64_t row_count(Wide rows)
{
    return static_cast<uint64_t>(std::min(rows, static_cast<Wide>(INT64_MAX)));
}

} // namespace joinsample
