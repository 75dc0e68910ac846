#pragma once

#include "rows/counting/narrowing.h"
#include "rows/strategies/strategy.h"

namespace joinsample
{

class GroupSample final : public Sampler
{
public:
    GroupSample(const Description &description, ListOf<Input> inputs);

    DrawnSample draw(Execution &execution) override;
    void predict(double rows, Report &report) const override;

    /* The steps of draw(), for a caller who has other ways too. The first one starts a sample. */
    void restart();

    /* Returns the work that is left, in microseconds. */
    double narrow(Execution &execution);

    /* The same, if the root can be skimmed. */
    double work_for_skimming(const Description &description) const;

    /*
     * A join of at most `ranked_rows` is sampled as if it had been computed. Where PostgreSQL's
     * plan is to compute the join, there is no sample, and the report has the reason.
     */
    DrawnSample try_draw(Execution &execution, uint64 ranked_rows);

    /* Null if the join has several terms. */
    const Narrowing *only_narrowing() const
    {
        return narrowings_.size() == 1 ? narrowings_[0] : nullptr;
    }

    /* See has_other_index_condition. */
    bool has_other_index_condition() const { return has_other_index_condition_; }

private:
    bool narrow_unless_skimming(Execution &execution);

    ListOf<const RootedNode> roots_;
    ListOf<Narrowing> narrowings_;
    int closed_cycles_ = 0;
    bool has_other_index_condition_ = false;
};

} // namespace joinsample
