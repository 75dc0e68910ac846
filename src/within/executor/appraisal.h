/*
 * Holds a sample against the goal: which numbers of which groups must be within how much, and how
 * many pages that takes.
 */
#pragma once

#include "within/totals/moments.h"

namespace joinsample::within
{

/* All three are fractions. */
struct Promise
{
    double error;
    double confidence;
    double floor;
};

struct Appraisal
{
    PagesNeeded needed;
    bool needs_all_groups; /* or else `needed` also covers those that the sample has missed */
};

/* Whether a sample may do without some groups, if they turn out to be small. */
bool may_miss_groups(const Goal &goal, const Promise &promise);

Appraisal appraise(JoinContext &context, const Summary &summary, const Promise &promise,
                   ListOf<Groups> groups, Moments &moments, PageSample sample);

} // namespace joinsample::within
