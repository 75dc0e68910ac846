/*
 * The result of drawing.
 */
#pragma once

#include "sampling/request.h"

namespace joinsample
{

/* The rows drawn from a join, each as one RowRef for every input, and how they were drawn. */
class Sample
{
public:
    Sample(Memory &memory, size_t width) : design(memory), width_(width), refs_(memory) {}

    size_t size() const { return design.rows.size(); }
    size_t width() const { return width_; }
    Memory &memory() const { return refs_.memory(); }
    RowRef *row(size_t i) { return refs_.data() + i * width_; }

    /* Rows are added to the stratum that was opened last. */
    Stratum &open_stratum();

    /* Adds rows of no_row and returns the first. */
    RowRef *add_blank(size_t count, double factor);
    void add(const RowRef *refs, double factor);

    /* Drops the rows of a sample with one stratum, and keeps their memory. */
    void clear();

    /* Multiplies the factors of the rows in the open stratum. */
    void scale_stratum(long double by);

    /* Mixes the strata at random. Each keeps its own order, which matters with weights. */
    void interleave(uint64_t seed);

    Design design;

private:
    size_t width_;
    Array<RowRef> refs_;
};

} // namespace joinsample
