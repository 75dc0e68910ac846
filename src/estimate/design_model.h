#pragma once

#include "estimate/model.h"
#include "sampling/design.h"

namespace joinsample
{

/* The errors of a sample that was drawn from the rows of the join itself. */
class DesignModel final : public SampleModel
{
public:
    explicit DesignModel(const Design &design) : design_(design) {}

    uint64_t sample_size() const override { return design_.rows.size(); }
    double factor(uint64_t row) const override { return design_.rows[row].factor; }
    Variance variance_of_total(Observations &values) const override;
    bool is_census(const Group &group) const override;
    bool fixes_total(const Group &group) const override;
    bool repeats_rows() const override { return design_.scheme == Scheme::WithReplacement; }
    bool is_uniform(const Group &group) const override;
    double size_limit(const Group &group) const override;

private:
    const Stratum &stratum_of(const Observation &observation) const
    {
        return design_.strata[design_.rows[observation.row].stratum];
    }

    Wide expanded(const Observation &observation) const
    {
        return Wide{observation.value} * factor(observation.row);
    }

    Variance variance_of_coin_flips(const Observations &values) const;
    Variance variance_in_stratum(const Observation *first, const Observation *last) const;

    const Design &design_;
};

} // namespace joinsample
