#pragma once

#include "executor/execution.h"
#include "executor/input/scan.h"

namespace joinsample
{

class ParallelPass;

/*
 * Runs a scan over all of its input, with parallel workers if that pays. The batches come in page
 * order either way. A pass must be read to its end.
 */
class Pass
{
public:
    Pass(Execution &execution, InputScan &scan);

    /* Null at the end. Batches without rows may be left out. */
    const Batch *next();

private:
    InputScan &scan_;
    ParallelPass *parallel_;
    uint64 page_;
    uint64 chunk_ = UINT64_MAX; /* that the workers were last asked for */
};

} // namespace joinsample
