/*
 * Fetches the columns of the rows that were drawn.
 */
#pragma once

#include "sampling/sample.h"
#include "scan/decoder.h"

namespace joinsample
{

/*
 * Loads the rows of a sample into the wide row, one after the other.
 *
 * They lie all over their tables, so each costs a wait for memory or for the disk. Once many have
 * been asked for, the tuples of the next block of rows are copied in page order, a table at a time.
 */
class SampleLoader
{
public:
    SampleLoader(ListOf<Input> inputs, const Bitmapset *slots, WideRow &row);

    /* Call when the sample's memory has been reset. */
    void restart(Memory &memory);

    /* Positions count up from zero. After that, the sample may have other rows. */
    void load(Sample &sample, size_t position);

private:
    /* Of a table in a row of the block. */
    struct Copy
    {
        RowRef ref;
        size_t row;
    };

    struct Block
    {
        explicit Block(Memory &memory) : order(memory), places(memory), bytes(memory) {}

        size_t begin = 0;
        size_t end = 0;
        Array<Copy> order;
        Array<size_t> places; /* among the bytes, by source and row */
        Array<char> bytes;    /* each tuple follows a pointer to its layout */
    };

    void copy_block(Sample &sample, size_t first);
    bool copy_tuples(Sample &sample, const RowLoader::Source &source, size_t *places);
    void prefetch(Sample &sample, size_t position) const;

    RowLoader loader_;
    bool *is_copied_; /* by source, in this block */
    Block *block_ = nullptr;
};

} // namespace joinsample
