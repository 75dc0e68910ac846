/*
 * An order by a random value and a weight, such as -ln(random()) / w.
 *
 * Its score is low for the rows that come first. For a given weight it rises with the row's key in
 * a shuffle, and for a given key it is monotonic in the weight. So the extreme weights tell how
 * well any row that has not arrived yet can still do.
 */
#pragma once

#include <algorithm>
#include <cmath>

namespace joinsample
{

struct WeightedOrder
{
    /* How the random value u meets the weight w. */
    enum class Form
    {
        Product,     /* u * w */
        Quotient,    /* u / w */
        LogQuotient, /* ln(u) / w */
        Power        /* u ^ w */
    };

    Form form = Form::Product;
    bool is_descending = false;

    /* Whether the claim above holds for all weights in a range. */
    bool allows(double lowest, double highest) const
    {
        const bool allows_zero = form == Form::Product || form == Form::Power;

        return (lowest > 0 || (lowest == 0 && allows_zero)) && std::isfinite(highest);
    }

    double score(double key, double weight) const
    {
        const double u = is_descending ? 1 - key : key;
        const double term = form == Form::Product || form == Form::Quotient ? u : std::log(u);
        const double value =
            form == Form::Product || form == Form::Power ? term * weight : term / weight;

        return is_descending ? -value : value;
    }

    /* Of any row with a later key. */
    double best_score(double key, double lowest, double highest) const
    {
        return std::min(score(key, lowest), score(key, highest));
    }
};

} // namespace joinsample
