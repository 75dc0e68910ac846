/*
 * Estimates from a simple random sample of a table's pages, each with its whole part of the join,
 * and the number of pages that an error bound needs. Only moments are kept, and no rows.
 */
#pragma once

#include <array>
#include <cmath>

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
    Distinct
};

/*
 * What rows add up to: their number, their values, and the denominators of a ratio or the squares
 * of a standard deviation. Averages and deviations measure values from an origin.
 */
using Triple = std::array<double, 3>;

/* One estimate's view of one group. Pages without a row of the group count as zeros. */
struct PageTotals
{
    void add_to_totals(const Triple &page);
    void add(const Triple &page);

    std::array<Wide, 3> totals = {};
    std::array<double, 6> products = {}; /* the lower triangle, row by row */
    Triple largest = {};                 /* in magnitude, on any page */
    double pages = 0;
    double origin = 0;
};

struct PageSample
{
    double pages;
    double population;

    bool is_census() const { return pages >= population; }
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

/* The most that a page outside the sample is thought to hold: so many rows, of such values. */
struct Surprise
{
    double rows = 1;
    ValueRange values[2]; /* of each argument */
};

/* What is asked of each estimate. */
struct ErrorBound
{
    /* `share` of the truth, for so many estimates at once. */
    ErrorBound(double share, double confidence, double estimates, PageSample sample);

    double share_of_estimate;
    double confidence;
    double multiplier;
};

/* Sample sizes in pages, which are infinite where no sample will do. */
struct PagesNeeded
{
    double at_least = 0; /* a hopeful guess, for deciding whether to go on */
    double enough = 0;

    void include(PagesNeeded other)
    {
        at_least = std::max(at_least, other.at_least);
        enough = std::max(enough, other.enough);
    }
};

/* Any statistic before Quantile. To first order, its relative error is that of a mean of pages. */
class PageEstimator
{
public:
    PageEstimator(Statistic statistic, const PageTotals &totals, PageSample sample);

    Estimate estimate(double confidence) const;
    PagesNeeded pages_needed(const ErrorBound &bound, const Surprise &surprise) const;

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

/*
 * Rows that are scattered thinly over most pages may also fill a few, as after a bulk load. This
 * many pages meet any such burst that matters. `full_page` is the most rows that a page can have.
 */
PagesNeeded pages_for_bursts(const PageTotals &totals, double full_page, PageSample sample,
                             const ErrorBound &bound);

/* A row that a quantile keeps. Observations name these by their positions. */
struct PageRow
{
    double mass;
    uint64_t page; /* its position in the sample */
};

/* Both reorder the group. */
Estimate quantile_of_pages(const Array<PageRow> &rows, Group &group, double fraction,
                           PageSample sample, double confidence);
PagesNeeded pages_for_quantile(const Array<PageRow> &rows, Group &group, double fraction,
                               PageSample sample, const ErrorBound &bound,
                               const Surprise &surprise);

/* A number of rows as Estimate has it, which stops at the largest bigint. */
uint64_t row_count(Wide rows);

} // namespace joinsample
