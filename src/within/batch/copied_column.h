/*
 * Values that outlive their page.
 */
#pragma once

#include "keys/value_store.h"

namespace joinsample::within
{

/* Copies of an expression's values, numbered in the order in which they were added. */
class CopiedColumn
{
public:
    CopiedColumn(Memory &memory, const Expr *like)
        : values_(memory, like), tokens_(memory), nulls_(memory)
    {
    }

    /* May allocate in the current context. */
    void add(Datum value, bool is_null)
    {
        if (unlikely(is_null))
        {
            nulls_.resize(tokens_.size(), false);
            nulls_.push_back(true);
        }
        tokens_.push_back(is_null ? 0 : values_.add(value));
    }

    bool is_null(uint32 row) const { return row < nulls_.size() && nulls_[row]; }

    /* Lasts until the next add(). */
    Datum value(uint32 row) const { return values_[tokens_[row]]; }

private:
    ValueStore values_;
    Array<int64> tokens_;
    Array<bool> nulls_; /* up to the last that is true */
};

} // namespace joinsample::within
