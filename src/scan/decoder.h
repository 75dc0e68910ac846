/*
 * From tuples to the values of their columns.
 */
#pragma once

#include "scan/input.h"

namespace joinsample
{

/* Extracts some of an input's columns from its tuples, and steps over the others. */
class Decoder
{
public:
    /* Decodes those of the slots that belong to the input. */
    Decoder(const InputSpec &input, const Bitmapset *slots, WideRow &row);

    bool empty() const { return columns_.empty(); }

    /* Into the wide row. */
    void load(Tuple tuple, RowRef ref);
    void load_nulls() const;

    /* Into values(), from where load_row() copies to the wide row. */
    void decode(const TuplePage &page);
    const Values *values(int slot);
    void load_row(int row) const;

private:
    /* An attribute of the current layout. */
    struct Field
    {
        int16 length;
        uint8 alignment_mask;
        bool by_value;
        int column; /* or -1 if it is not wanted */
        int offset; /* where no NULL or variable length comes first; otherwise -1 */
    };

    void use_layout(const Layout *layout);
    void allocate_values();
    Datum system_value(int attribute, HeapTupleHeader tuple, RowRef ref, ItemPointer tid) const;
    template <class Emit>
    void walk(HeapTupleHeader tuple, Emit emit) const;
    template <class Integer>
    void decode_integers(const TuplePage &page);
    void decode_attributes(const TuplePage &page);
    void decode_irregular(HeapTupleHeader tuple, int row);
    bool is_regular(HeapTupleHeader tuple) const;
    void take_step(Field step, const char **places, const uint16 *rows, int count);

    WideRow &row_;
    MemoryContext context_;
    ListOf<const Column> columns_;
    int *slots_; /* of the columns */
    Bitmapset *system_columns_ = nullptr;
    Values *values_ = nullptr;
    ItemPointerData *tids_ = nullptr; /* what the values of ctid point to */

    const Layout *layout_ = nullptr;
    Field *steps_ = nullptr;
    int step_capacity_ = 0;
    int step_count_ = 0;
    int first_walked_ = 0;   /* in a tuple without NULLs, what comes before need not be looked at */
    int integer_length_ = 0; /* if decode_integers() can serve */
};

/* Loads the given slots of the wide row for a row of the join. */
class RowLoader
{
public:
    /* An input that has some of the slots. */
    struct Source
    {
        int index;
        Input *input;
        Decoder *decoder;

        void load(RowRef ref) const
        {
            if (ref == no_row)
                decoder->load_nulls();
            else
                decoder->load(input->fetch(ref), ref);
        }

        void prefetch(RowRef ref, Prefetch stage) const
        {
            if (ref != no_row)
                input->prefetch(ref, stage);
        }
    };

    RowLoader(ListOf<Input> inputs, const Bitmapset *slots, WideRow &row);

    void load(const RowRef *refs) const
    {
        for (const Source *source : sources_)
            source->load(refs[source->index]);
    }

    /* Call with each stage in turn, some rows ahead of load(). */
    void prefetch(const RowRef *refs, Prefetch stage) const
    {
        for (const Source *source : sources_)
            source->prefetch(refs[source->index], stage);
    }

    ListOf<Source> sources() const { return sources_; }

private:
    ListOf<Source> sources_;
};

} // namespace joinsample
