/*
 * Adds up the rows of the join for each measure and group, one page of the root after another.
 */
#pragma once

#include "within/batch/costs.h"
#include "within/totals/accumulator.h"
#include "within/totals/groups.h"
#include "within/totals/moments.h"

namespace joinsample::within
{

class Tally
{
public:
    Tally(JoinContext &context, const Summary &summary);

    /* All that a tally evaluates. */
    static Expressions expressions_of(const Summary &summary);

    /* Why it cannot answer, or can no longer. */
    Reason obstacle() const;

    /* From now on, and until end_sample(), rows also go into the moments. */
    Moments &begin_sample();
    void end_sample() { moments_ = nullptr; }

    void add(const Rows &rows);

    double cost(Outlook outlook) const { return outlook.ahead(rows_taken_) * cost_of_row(); }
    double cost_of_moments(Outlook outlook) const;
    double spent() const { return rows_taken_ * cost_of_row(); }
    double join_rows() const { return join_rows_; }

    /* What PostgreSQL's plan pays for a row of the join beyond its estimate. */
    double hidden_cost() const;

    ListOf<Groups> groups() const { return groups_; }
    double rows(int set, uint32 group, int measure) const;

    /* Each row stands for `expansion` in a count or a sum. */
    TypedValue answer(int set, uint32 group, int measure, double expansion) const;

private:
    /* One measure in one grouping set. */
    struct Totals
    {
        Array<double> rows; /* by group, as is the next */
        Array<bool> has_argument[2];
        ListOf<Accumulator> accumulators = {};
    };

    Totals &totals_of(int set, int measure) const
    {
        return *totals_[set * readers_.size() + measure];
    }
    static void add_to(Totals &totals, const MeasureReader &reader, const Rows &rows,
                       const Groups &groups);
    double cost_of_row() const;

    JoinContext &context_;
    ListOf<KeyValues> keys_;
    ListOf<Groups> groups_; /* by set */
    ListOf<MeasureReader> readers_;
    ListOf<Totals> totals_;
    Moments *moments_ = nullptr;
    double rows_taken_ = 0;
    double join_rows_ = 0;
};

} // namespace joinsample::within
