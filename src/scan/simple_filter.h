#pragma once

#include "keys/representation.h"
#include "scan/decoder.h"

namespace joinsample
{

/*
 * A comparison of a column with a constant, tested for a whole page in one loop. It cannot fail
 * or leak a value, so it may run before a row security policy.
 */
class SimpleFilter
{
public:
    /* Null if the filter is of any other kind. */
    static SimpleFilter *recognize(Expr *filter, const InputSpec &input, WideRow &row);

    SimpleFilter(const InputSpec &input, int slot, WideRow &row);

    /* Removes the rows that fail. */
    void apply(TuplePage &page);

private:
    bool compare_integers(Oid op, Expr *column, Expr *other, bool column_first);
    bool compare_bytes(const OpExpr *op, Expr *other);
    template <class Test>
    void keep_where(TuplePage &page, Test test) const;

    WideRow &row_;
    Decoder decoder_;
    const Values *values_;
    Equality kind_ = Equality::Integers;
    bool negated_ = false;

    AsInteger as_integer_;
    int64 lowest_ = PG_INT64_MIN;
    int64 highest_ = PG_INT64_MAX;
    Bytes bytes_ = {};
};

} // namespace joinsample
