/*
 * Sampling by looking at every row of the join. Both ways rank a row by the same identity, so they
 * give the same seeded sample.
 */
#pragma once

#include "rows/plan/execution.h"
#include "sampling/skim.h"
#include "scan/row_store.h"

namespace joinsample
{

/* A drawn sample. Its refs lead into the inputs, or else into `computed_join_rows`. */
struct DrawnSample
{
    Sample *sample = nullptr;
    RowStore *computed_join_rows = nullptr;
    DrawStream *stream = nullptr;     /* if the sample holds only a batch at a time */
    BoundedJoin *uncounted = nullptr; /* if the join has been skimmed, and can still be counted */

    /* The rows of PostgreSQL's plan are to be passed on as they come, and the sample is empty. */
    bool passes_plan = false;
};

class Ranker;

/* Runs PostgreSQL's own plan for the join. */
class ComputedJoin
{
public:
    explicit ComputedJoin(Execution &execution);

    /* Returns false if it has paused because the join has more than so many rows. */
    bool run(uint64 most_rows = UINT64_MAX);

    DrawnSample finish(Reason reason);

private:
    Execution &execution_;
    Ranker *ranker_;
    RowStore *rows_;
    uint64 seen_ = 0;
};

/* All of that at once. An optional sample is not taken at all. */
DrawnSample sample_computed_join(Execution &execution, Reason reason);

/* Resolves every number. */
DrawnSample sample_by_walking(Execution &execution, Numbering &numbering, uint32 strata,
                              Reason reason);

[[noreturn]] void refuse_computed_join(Reason reason);

} // namespace joinsample
