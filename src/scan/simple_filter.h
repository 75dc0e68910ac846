/*
 * The filters that are tested without the server's expression evaluator.
 */
#pragma once

#include "keys/representation.h"
#include "scan/decoder.h"

namespace joinsample
{

/*
 * A test of a column, such as a comparison with a constant, tested for a whole page in one loop. It
 * cannot fail or leak a value, so it may run before a row security policy.
 */
class SimpleFilter
{
public:
    /* Null if the filter is of any other kind, or its constant is not at hand and may not be
     * evaluated. */
    static SimpleFilter *recognize(Expr *filter, const InputSpec &input, WideRow &row,
                                   bool may_evaluate);

    SimpleFilter(const InputSpec &input, int slot, WideRow &row);

    /* Removes the rows that fail. */
    void apply(TuplePage &page);

private:
    enum class Test
    {
        Comparison,
        IsNull,
        IsTrue
    };

    static SimpleFilter *recognize_test(Expr *filter, const InputSpec &input, WideRow &row);
    bool compare_integers(Oid op, Expr *column, Expr *other, bool column_first);
    bool compare_bytes(const OpExpr *op, Expr *other);
    template <class Holds>
    void keep_where(TuplePage &page, Holds holds) const;

    WideRow &row_;
    Decoder decoder_;
    const Values *values_;
    Test test_ = Test::Comparison;
    Equality kind_ = Equality::Integers;
    bool negated_ = false;

    AsInteger as_integer_;
    int64 lowest_ = PG_INT64_MIN;
    int64 highest_ = PG_INT64_MAX;
    Bytes bytes_ = {};
};

} // namespace joinsample
