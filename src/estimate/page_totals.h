/*
 * Estimates from a sample of a table's pages, each with its whole part of the join, and the doubt
 * that they leave. Only moments are kept, and no rows.
 *
 * Each stage of the sample has one page from each of many slices of the table, and comes in the
 * table's order. So variances are taken from the differences between neighbours. On scattered rows
 * that is the usual variance, and on a table in time order a far smaller one.
 */
#pragma once

#include <array>
#include <cmath>

#include "estimate/doubt.h"
#include "estimate/estimators.h"

namespace joinsample
{

enum class Statistic
{
    Count,
    Sum,
    Avg,
    Stddev,
    Ratio,
    Quantile,
    Distinct,
    Extreme
};

/*
 * What rows add up to: their number, their values, and the denominators of a ratio or the squares
 * of a standard deviation. Averages and deviations measure values from an origin.
 */
using Triple = std::array<double, 3>;

/* One estimate's view of one group. Pages without a row of the group count as zeros. */
struct PageTotals
{
    /* Call with ascending positions in the sample. */
    void add(const Triple &page, uint64_t position);

    std::array<Wide, 3> totals = {};
    std::array<double, 6> products = {}; /* half those of the differences: the lower triangle */
    Triple largest = {};                 /* in magnitude, on any page */
    Triple latest = {};
    uint64_t after_latest = 0; /* its position, plus one */
    double pages = 0;
    double origin = 0;
};

struct ValueRange
{
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;

    void add(double value)
    {
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
    }

    double width() const { return lowest < highest ? highest - lowest : 0; }
};

/* The most that a page outside the sample is thought to hold. */
struct Surprise
{
    double full_page = 1; /* rows of any kind */
    double rows = 1;      /* with extreme values */
    ValueRange values[2]; /* of each argument */
};

/* Any statistic before Quantile. To first order, its relative error is that of a mean of pages. */
class PageEstimator
{
public:
    PageEstimator(Statistic statistic, const PageTotals &totals, PageSample sample);

    Estimate estimate(double confidence) const;
    std::optional<double> value() const { return value_; }

    /* As a multiple of the value. */
    Doubt doubt(const Surprise &surprise) const;

private:
    double variance_among_pages() const;
    double largest_page() const;
    double largest_row(const Surprise &surprise) const;

    Statistic statistic_;
    const PageTotals &totals_;
    PageSample sample_;
    std::optional<double> value_;
    Triple slopes_ = {}; /* of the estimate's logarithm, in the means of a page */
};

/* About a group that the sample has not met, as a multiple of the total over all groups. */
Doubt doubt_about_unmet(double rows, double total, double largest_value, PageSample sample,
                        const Surprise &surprise);

/* A row that a quantile keeps. Observations name these by their positions. */
struct PageRow
{
    double mass;
    uint64_t page; /* its position in the sample */
};

/* Both reorder the group. */
Estimate quantile_of_pages(const Array<PageRow> &rows, Group &group, double fraction,
                           PageSample sample, double confidence);
Doubt doubt_about_quantile(const Array<PageRow> &rows, Group &group, double fraction,
                           const PageTotals &totals, PageSample sample, double confidence,
                           const Surprise &surprise);

/* A number of rows as Estimate has it, which stops at the largest bigint. */
uint64_t row_count(Wide rows);

} // namespace joinsample
