/*
 * An expression of one column, such as a test of a status or the year of a date, need be worked
 * out only once for each of the column's values. Values are told apart by their bytes.
 */
#pragma once

#include "within/batch/row_batch.h"

namespace joinsample::within
{

class Memo
{
public:
    /* Null unless it reads one column, whose values may be short. It must not be volatile. */
    static Memo *for_expression(const Expr *expr);

    Memo(int slot, bool by_value);

    /* Has compute(selection) set the results that are not known. They must fit a Datum. */
    template <class Compute>
    void evaluate(const Rows &rows, Selection selection, Values &results, Compute compute)
    {
        uint16 unknown[page_capacity];

        if (!is_worthwhile())
        {
            misses_ += selection.count;
            return compute(selection);
        }
        selection = recall(*rows.columns[slot_], selection, results, unknown);
        if (selection.count == 0)
            return;
        compute(selection);
        remember(*rows.columns[slot_], selection, results);
    }

private:
    using Image = std::pair<uint64, uint64>;

    struct Entry
    {
        Image argument; /* zeros until it is used */
        NullableDatum result;
    };

    bool is_worthwhile();
    bool take_image(const Values &arguments, int row, Image &image) const;
    Entry &entry_for(Image image) const;
    Selection recall(const Values &arguments, Selection selection, Values &results,
                     uint16 *unknown);
    void remember(const Values &arguments, Selection selection, const Values &results);

    int slot_;
    bool by_value_;
    Entry *entries_ = nullptr;
    int64 hits_ = 0;
    int64 misses_ = 0;
};

} // namespace joinsample::within
