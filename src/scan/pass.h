#pragma once

#include "scan/page_set.h"
#include "scan/scan.h"

namespace joinsample
{

class ParallelPass;

/* Whether passes may use parallel workers, and the most that any of them had. */
struct Workers
{
    bool allowed = false;
    int launched = 0;
};

/*
 * Runs a scan over all of its input, with parallel workers if that pays. The batches come in page
 * order either way. A pass must be read to its end.
 */
class Pass
{
public:
    /* With `only`, other pages are left out. */
    Pass(Workers &workers, InputScan &scan, const PageSet *only = nullptr);

    /* Null at the end. Batches without rows may be left out. */
    const Batch *next();

private:
    uint64 seek(uint64 page) const;

    InputScan &scan_;
    const PageSet *only_;
    ParallelPass *parallel_ = nullptr;
    uint64 page_;
    uint64 chunk_ = UINT64_MAX; /* that the workers were last asked for */
};

} // namespace joinsample
