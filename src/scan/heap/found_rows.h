/*
 * What a pass reads when an index has narrowed its table.
 */
#pragma once

#include "scan/input.h"

namespace joinsample
{

/*
 * Some rows of an input, found through an index, to which a pass can confine itself. They are read
 * in the order in which a whole pass would meet them.
 *
 * Where only their key matters, the rows with one key can share a twin: a copy of one of them,
 * which is read in the place of each. Their pages are then never visited, so their refs are those
 * of index entries, and may lead to the row only through a HOT redirect. settle() follows that.
 */
class FoundRows
{
public:
    explicit FoundRows(Memory &memory) : rows_(memory), twins_(memory), twin_bytes_(memory) {}

    /* The twin of the rows that are added from now on. Either all rows have one, or none. */
    void add_twin(const Layout *layout, HeapTuple tuple);
    void add(RowRef ref) { rows_.push_back({ref, static_cast<uint32>(twins_.size() - 1), false}); }

    /* An index entry that may lead to no visible row. It needs a twin. */
    void add_doubtful(RowRef entry)
    {
        add(entry);
        rows_.back().is_doubtful = true;
    }

    /* Call after the last row. It visits the doubtful ones, in an order that can be prefetched. */
    void finish(HeapInput &table);

    size_t size() const { return rows_.size(); }
    bool has_twins() const { return !twins_.empty(); }

    /* Reads the rows from `first` on that can be in place together: at least one. */
    void read(Input &input, size_t first, TuplePage &page) const;

    /* The row that a whole pass would have met in this one's place among those with its key. */
    RowRef settle(HeapInput &table, RowRef ref) const;

    /* Visits every row, after which there are no twins. */
    void settle_all(HeapInput &table);

private:
    struct Row
    {
        RowRef ref;
        uint32 twin;
        bool is_doubtful;
    };

    struct Twin
    {
        const Layout *layout;
        size_t place;
    };

    void sort();
    void prefetch(const Input &input, size_t row) const;

    Array<Row> rows_;
    Array<Twin> twins_;
    Array<char> twin_bytes_;
};

} // namespace joinsample
