#pragma once

#include "scan/heap/scan.h"

extern "C"
{
#include "lib/stringinfo.h"
}

namespace joinsample
{

/*
 * The batches of a run of pages, flattened into one message from a worker to the leader. Only
 * the values of the scan's expressions travel, not the tuples.
 */
class PageRunCodec
{
public:
    explicit PageRunCodec(InputScan &scan);

    /* Replaces the message by the given run of the input. */
    void read_run(uint64 run, StringInfo message) const;

    static uint64 run_in(const void *message) { return *static_cast<const uint64 *>(message); }

    /* The message must stay in place until next() has returned null. */
    void open(const void *message, size_t size);
    const Batch *next();

private:
    struct Type
    {
        int16 length;
        bool by_value;
    };

    void write_batch(const Batch &batch, StringInfo message) const;
    void write_referenced(const Values &values, int count, Type type, StringInfo message) const;
    const char *take(size_t bytes);

    InputScan &scan_;
    Type *types_;
    const char *cursor_ = nullptr;
    const char *end_ = nullptr;
    Values *values_;
    Batch batch_;
};

} // namespace joinsample
