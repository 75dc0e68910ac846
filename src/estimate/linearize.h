/* What the estimators share: each is, to first order, a total of values derived from its rows. */
#pragma once

#include "estimate/model.h"

namespace joinsample
{

/* The estimated total of `derive(observation)` over the join. */
template <class Derive>
Wide total_of(const SampleModel &model, const Group &group, Derive derive)
{
    Wide total = 0;
    for (size_t i = 0; i < group.rows.size(); i++)
    {
        total += Wide{model.factor(group.rows[i].row)} * derive(group.rows[i]);
        check_interrupts_at(i);
    }
    return total;
}

/* The estimated number of the group's rows in the join. */
inline Wide size_of(const SampleModel &model, const Group &group)
{
    return total_of(model, group, [](const Observation &) { return 1; });
}

/* The variance of that total. */
template <class Derive>
Variance variance_of(const SampleModel &model, const Group &group, Derive derive)
{
    Observations derived(group.rows.memory());
    derived.reserve(group.rows.size());
    for (const Observation &row : group.rows)
    {
        derived.push_back({static_cast<double>(derive(row)), row.row});
        check_interrupts_at(derived.size());
    }

    Variance variance = model.variance_of_total(derived);
    variance.degrees_of_freedom =
        std::min(variance.degrees_of_freedom, static_cast<double>(group.rows.size()) - 1);
    derived.release();
    return variance;
}

} // namespace joinsample
