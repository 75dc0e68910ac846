#include "shuffle/executor/budget.h"

#include "pg/memory/buffer_usage.h"
#include "report/prices.h"
#include "report/settings.h"

namespace joinsample
{

Budget::Budget(const Expectation &expected, double sure, double share)
    : expected_(expected), sure_(sure * share), buffers_before_(buffers_touched())
{
    expected_.plan *= share;
    expected_.rows = std::max(1.0, expected.rows * share);
}

void Budget::resume()
{
    buffers_before_ = buffers_touched();
}

void Budget::pause()
{
    charged_ = spent();
    resume();
}

double Budget::spent() const
{
    return charged_ + price::buffer * static_cast<double>(buffers_touched() - buffers_before_);
}

void Budget::begin_matches(double count)
{
    matches_ = count;
    trials_ = 0;
    spent_before_matches_ = spent();
}

bool Budget::is_spent(double key) const
{
    constexpr double free_work = 30;

    /* Drawing from a table never ends by itself, and by now most trials are repeats. */
    constexpr double highest_key = 0.9;

    if (settings.shuffle_trials >= 0)
        return trials_ >= settings.shuffle_trials;
    if (matches_ < 0 && key > highest_key)
        return true;

    const double most = std::max(1.0, matches_ / expected_.matches);
    const double plan =
        std::max(sure_, expected_.plan * std::min(most, (hits_ + 1) / (key * expected_.rows)));
    const double work = spent() - spent_before_matches_;

    /* A list that can be finished for less than the plan costs is finished. */
    return work > free_work + share_for_trying * plan &&
           (matches_ < 0 || work / trials_ * matches_ > plan);
}

} // namespace joinsample
