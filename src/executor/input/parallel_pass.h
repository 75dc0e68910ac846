#pragma once

#include "executor/input/chunk.h"

extern "C"
{
#include "access/parallel.h"
#include "storage/shm_mq.h"
}

namespace joinsample
{

/*
 * A pass over a table that parallel workers help with.
 *
 * Every process claims chunks of pages, reads and filters them, and decodes the keys. The leader
 * alone builds the weight tables, from the chunks in page order. So the sample is the same with
 * any number of workers, and the workers need no memory to speak of.
 */
class ParallelPass
{
public:
    /* Null if workers cannot, or should not, be used. */
    static ParallelPass *launch(InputScan &scan);

    ParallelPass(InputScan &scan, int workers);

    int workers() const { return launched_; }

    /* Null at the end, when the workers have gone. */
    const Batch *next();

    struct Shared;

private:
    /* The oldest message of a worker that has not been used. */
    struct Inbox
    {
        shm_mq_handle *queue;
        void *message;
        Size size;
        bool detached;
    };

    static constexpr int own_capacity = 16;

    bool open_next_chunk();
    bool read_ahead();
    void finish();

    InputScan &scan_;
    ChunkCodec codec_;
    ParallelContext *context_;
    Shared *shared_;
    int launched_;
    Inbox *inboxes_;
    uint64 next_chunk_ = 0;

    /* A ring of the chunks that the leader has read while it waited. */
    StringInfoData own_[own_capacity];
    uint64 own_read_ = 0;
    uint64 own_used_ = 0;
};

} // namespace joinsample
