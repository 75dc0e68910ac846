#pragma once

#include "estimate/page_totals.h"
#include "within/batch/row_batch.h"

namespace joinsample::within
{

/* How far a column is known to reach, beside how far the sample has. */
class Tail
{
public:
    /* For each of the expressions' columns that has a size: see numbers.h. */
    static ListOf<Tail> of(JoinContext &context, Expressions expressions);

    Tail(JoinContext &context, Input &table, const Var *column);

    /* Rows of the sample, of which only some count toward the estimate. */
    void note(const Rows &rows, const bool *counts);

    /* These only add to what is known. */
    void note_outside_sample(const Rows &rows);

    /* The known range over the sample's, or 1 once the sample has met the like of it. */
    double stretch() const;

    bool has_statistics() const { return has_statistics_; }

private:
    void read_statistics(Oid table, AttrNumber attribute);
    void apply_filter(const Expr *filter);
    void add(ValueRange &range, Datum value) const;

    WideRow &row_;
    int slot_;
    Oid type_;
    ValueRange known_;
    ValueRange met_;
    bool has_statistics_ = true;
};

} // namespace joinsample::within
