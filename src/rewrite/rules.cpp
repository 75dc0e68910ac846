/*
 * The list of rules. Where several match a SELECT, the first whose proposal stands serves it.
 * Only the first to match may reword it.
 */
#include "rewrite/random/shapes.h"

#include "report/reason.h"
#include "rewrite/reports/report.h"

namespace joinsample
{
namespace
{

constexpr Rule rules[] = {
    {Feature::OrderByRandom, match_subquery_limit},
    {Feature::OrderByRandom, match_named_value},
    {Feature::OrderByRandom, match_with_total},
    {Feature::OrderByRandom, match_never_null},
    {Feature::OrderByRandom, match_coin},

    {Feature::OrderByRandom, match_shuffled_limit},
    {Feature::OrderByRandom, match_sampled_limit},
    {Feature::OrderByRandom, match_weighted_limit},
    {Feature::OrderByRandom, match_ranked_limit},

    {Feature::OrderByRandom, match_distinct_on},
    {Feature::OrderByRandom, match_row_number},

    {Feature::ErrorBound, match_report},
};

} // namespace

Matches match_rules(Feature feature, const Query *select, const Reader &reader)
{
    Matches matches;

    for (const Rule &rule : rules)
    {
        const Answer<Shape> answer =
            rule.feature == feature ? rule.match(select, reader) : Answer<Shape>();

        if (answer.value != nullptr)
            matches.shapes.add(answer.value);
        else if (matches.reason == Reason::None)
            matches.reason = answer.reason;
    }
    if (matches.reason == Reason::None)
        matches.reason = Reason::UnknownShape;
    return matches;
}

} // namespace joinsample
