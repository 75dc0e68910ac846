/*
 * A report by status or by label often has a group too small for any sample, and labels that are
 * not in use. If one indexed column of the root decides the group, the index gives the rows of its
 * rare values, which are counted exactly. The sample then need only meet each common value.
 */
#pragma once

#include "keys/key_column.h"
#include "within/batch/row_batch.h"
#include "within/executor/frame.h"
#include "within/plan/plan.h"

namespace joinsample::within
{

class RareRows
{
public:
    /* Null if there is no such column, or if the rows cost more than `budget` to find. */
    static RareRows *find(JoinContext &context, const Summary &summary, const RootedNode &root,
                          const Frame &frame, uint64 seed, double budget);

    RareRows(JoinContext &context, Expr *column, int width);

    /* Visible rows in the table's order, which have yet to be filtered. */
    const Array<RowRef> &refs() const { return refs_; }

    /* The other rows of the join, whose values then count as met. */
    const Rows &common_among(const Rows &rows);

    bool has_met_all_common_values() const;

private:
    struct Value
    {
        double rows_seen = 0;
        bool is_common = false;
        bool is_unmet = false;
    };

    void number(const Values &values, int count, uint32 *numbers);
    bool choose_common_values(Input &table, const Frame &frame, uint64 seed);
    bool collect(const RootedNode &root, double budget);

    JoinContext &context_;
    Expr *column_;
    KeyColumn dictionary_;
    Array<Value> values_;
    Array<RowRef> refs_;
    RowPicker picker_;
};

} // namespace joinsample::within
