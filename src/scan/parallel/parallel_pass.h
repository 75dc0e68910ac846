/*
 * The leader's and the workers' sides of a parallel pass.
 */
#pragma once

#include "scan/parallel/page_run.h"

extern "C"
{
#include "access/parallel.h"
#include "storage/shm_mq.h"
}

namespace joinsample
{

/*
 * Parallel workers that help with a pass over a table.
 *
 * They run ahead of the leader, read and filter runs of pages, and send the decoded keys. The
 * leader alone builds the weight tables, in page order. So the sample is the same with any number
 * of workers, and the workers need no memory to speak of. A run that has not arrived when its
 * turn comes is read by the leader, so a slow worker holds nothing up.
 */
class ParallelPass
{
public:
    /* Null if workers cannot, or should not, be used. */
    static ParallelPass *launch(InputScan &scan);

    /* How many a pass over the table would ask for. */
    static int choose_workers(const HeapInput &input);

    ParallelPass(InputScan &scan, int workers);

    int workers() const { return launched_; }

    /* Call with ascending runs. If it returns true, next() gives the run's batches. */
    bool receive(uint64 run);
    const Batch *next() { return codec_.next(); }

    void finish();

    struct Shared;

private:
    /* The oldest message of a worker that has not been used. */
    struct Inbox
    {
        shm_mq_handle *queue;
        void *message;
        Size size;
        bool detached;

        void advance_to(uint64 run);
    };

    PageRunCodec codec_;
    ParallelContext *context_;
    Shared *shared_;
    int launched_;
    Inbox *inboxes_;
};

} // namespace joinsample
