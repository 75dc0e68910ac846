/*
 * What is known of a measure's values beyond what the sample has met.
 */
#pragma once

#include "estimate/page_totals.h"
#include "within/batch/row_batch.h"

namespace joinsample::within
{

/* How far a column or an expression is known to reach, beside how far the sample has. */
class Tail
{
public:
    /* For each of the expressions' columns that has a size, and each part that has statistics. */
    static ListOf<Tail> of(JoinContext &context, Expressions expressions);

    Tail(JoinContext &context, Input &table, const Var *column);
    Tail(JoinContext &context, Expr *part, HeapTuple statistics);

    /* Rows of the sample, of which only some count toward the measure. */
    void note(const Rows &rows, Selection counting);

    /* These only add to what is known. */
    void note_outside_sample(const Rows &rows);

    /* The known range over the sample's, or 1 once the sample has met the like of it. */
    double stretch() const;

    bool has_unmet_negatives() const { return known_.lowest < 0 && met_.lowest >= 0; }
    bool has_statistics() const { return has_statistics_; }

private:
    void read_statistics(Oid table, AttrNumber attribute);
    void add_known(HeapTuple statistics);
    void apply_filter(const Expr *filter);
    void add(ValueRange &range, Datum value) const;

    WideRow &row_;
    Formula values_;
    int slot_; /* of a column, or -1 */
    Oid type_;
    ValueRange known_;
    ValueRange met_;
    bool has_statistics_ = true;
};

} // namespace joinsample::within
