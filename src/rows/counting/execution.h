#pragma once

#include "rows/plan/description.h"
#include "rows/plan/settings.h"
#include "sampling/sample.h"
#include "scan/parallel/pass.h"

namespace joinsample
{

/* What EXPLAIN ANALYZE reports. */
struct Report
{
    /* Of all the samples that the node has drawn. */
    uint64 rows_computed = 0;
    Workers workers;

    /* Of the last. */
    Strategy strategy = Strategy::Auto;
    const char *strategy_reason = nullptr;
    bool has_abandoned_plan = false;
    bool read_by_index[max_inputs] = {};
    bool counted_in_index[max_inputs] = {};
    const char *computed_join_reason = nullptr;
    const char *walk_reason = nullptr;
    bool join_size_known = false;
    uint64 join_size[2] = {}; /* high and low: palloc does not align a Number */

    void set_join_size(Number size)
    {
        join_size_known = true;
        join_size[0] = static_cast<uint64>(size >> 64);
        join_size[1] = static_cast<uint64>(size);
    }
};

/* What all the parts of a sampler share while one sample is drawn. */
struct Execution
{
    const Description &description;
    ListOf<Input> inputs;
    WideRow &row;
    Memory &memory;
    Request request;
    Report &report;
    PlanState *computed_join; /* null if there is no such plan */
    bool streams = false;     /* whether the sample may come as a DrawStream */

    /* The most rows that will be resolved, if known, and if a seed does not fix their order. */
    uint64 most_picks = UINT64_MAX;

    size_t width() const { return inputs.size(); }
};

} // namespace joinsample
