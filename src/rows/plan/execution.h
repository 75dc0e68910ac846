/*
 * The state of one sample of a join's rows.
 */
#pragma once

#include "join/context.h"
#include "report/settings.h"
#include "rows/plan/description.h"
#include "sampling/sample.h"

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
    Reason strategy_reason = {};
    bool has_abandoned_plan = false;

    Reason computed_join_reason = {};
    Reason walk_reason = {};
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
struct Execution : JoinContext
{
    const Description &description;

    Request request;
    Report &report;
    PlanState *computed_join; /* null if there is no such plan */
    bool streams = false;     /* whether the sample may come as a DrawStream */
};

} // namespace joinsample
