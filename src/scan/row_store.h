/*
 * Holds the rows of a plan, so that they can be read again.
 */
#pragma once

#include "scan/input.h"

namespace joinsample
{

/* Copies of tuples, each known by its place. Unlike a tuplestore, it can be read in any order. */
class RowStore
{
public:
    explicit RowStore(Memory &memory) : bytes_(memory) { bytes_.extend(MINIMAL_TUPLE_OFFSET); }

    RowRef add(MinimalTuple tuple)
    {
        const RowRef ref = bytes_.size();

        memcpy(bytes_.extend(MAXALIGN(tuple->t_len)), tuple, tuple->t_len);
        return ref;
    }

    RowRef add(TupleTableSlot *slot)
    {
        bool is_copy = false;
        MinimalTuple tuple = ExecFetchSlotMinimalTuple(slot, &is_copy);
        const RowRef ref = add(tuple);

        if (is_copy)
            pfree(tuple);
        return ref;
    }

    /* These pointers last until the next add(). */
    MinimalTuple tuple(RowRef ref) { return reinterpret_cast<MinimalTuple>(&bytes_[ref]); }
    HeapTupleHeader header(RowRef ref)
    {
        return reinterpret_cast<HeapTupleHeader>(&bytes_[ref - MINIMAL_TUPLE_OFFSET]);
    }

    /* Drops all but these tuples, and updates their refs. */
    void keep_only(Array<RowRef> &refs)
    {
        RowStore kept(bytes_.memory());

        for (size_t i = 0; i < refs.size(); i++)
        {
            refs[i] = kept.add(tuple(refs[i]));
            check_interrupts_at(i);
        }
        bytes_.replace_with(kept.bytes_);
    }

private:
    Array<char> bytes_;
};

} // namespace joinsample
