/*
 * One reading of an input from end to end, with workers where they pay.
 */
#pragma once

#include "scan/heap/found_rows.h"
#include "scan/heap/scan.h"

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
 * order either way. It drives the loop itself, so no caller can leave workers behind.
 */
class Pass
{
public:
    /* With `only`, other rows are left out. The default is the rows that a table's finder finds. */
    Pass(Workers &workers, InputScan &scan, const FoundRows *only = nullptr)
        : workers_(workers), scan_(scan), only_(only)
    {
    }

    /* Calls visit(batch) until that returns false. Batches without rows may be left out. */
    template <class Visit>
    void read_while(Visit visit)
    {
        begin();
        for (const Batch *batch = next(); batch != nullptr && visit(*batch);)
            batch = next();
        end();
    }

    template <class Visit>
    void read_all(Visit visit)
    {
        read_while([&](const Batch &batch) {
            visit(batch);
            return true;
        });
    }

private:
    void begin();
    const Batch *next();
    void end();

    Workers &workers_;
    InputScan &scan_;
    const FoundRows *only_;
    ParallelPass *parallel_ = nullptr;
    size_t position_ = 0; /* among those */
    uint64 page_ = Input::no_page;
    uint64 run_ = UINT64_MAX; /* that the workers were last asked for */
};

} // namespace joinsample
