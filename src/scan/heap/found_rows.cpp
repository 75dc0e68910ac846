#include "scan/heap/found_rows.h"

#include "base/sort.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{
namespace
{

/* In rows. */
constexpr size_t prefetch_distance = 3;

} // namespace

void FoundRows::add_twin(const Layout *layout, HeapTuple tuple)
{
    twins_.push_back({layout, twin_bytes_.size()});
    memcpy(twin_bytes_.extend(MAXALIGN(tuple->t_len)), tuple->t_data, tuple->t_len);
}

void FoundRows::sort()
{
    if (!std::is_sorted(rows_.begin(), rows_.end(), [](Row a, Row b) { return a.ref < b.ref; }))
        radix_sort(rows_, [](const Row &row) { return row.ref; });
}

void FoundRows::prefetch(const Input &input, size_t row) const
{
    const auto will_visit = [&](size_t ahead) {
        return ahead < size() && (!has_twins() || rows_[ahead].is_doubtful);
    };
    const size_t distance = has_twins() ? 2 * prefetch_distance : prefetch_distance;

    if (will_visit(row + 2 * distance))
        input.prefetch(rows_[row + 2 * distance].ref, Prefetch::LinePointer);
    if (will_visit(row + distance))
        input.prefetch(rows_[row + distance].ref, Prefetch::Tuple);
}

void FoundRows::finish(HeapInput &table)
{
    size_t kept = 0;

    sort();
    if (!has_twins())
        return;
    for (size_t i = 0; i < size(); i++)
    {
        Row row = rows_[i];
        size_t place = kept;

        prefetch(table, i);
        if (row.is_doubtful && (row.ref = table.find_visible(row.ref)) == no_row)
            continue;

        /* A newer version lies on the same page, so it has not far to go. */
        for (kept++; place > 0 && rows_[place - 1].ref > row.ref; place--)
            rows_[place] = rows_[place - 1];
        rows_[place] = row;
    }
    rows_.truncate(kept);
}

void FoundRows::read(Input &input, size_t first, TuplePage &page) const
{
    CHECK_FOR_INTERRUPTS();
    page.count = 0;
    for (size_t i = first; i < size() && page.count < page_capacity; i++)
    {
        const Row row = rows_[i];
        Tuple tuple;

        if (has_twins())
        {
            const Twin twin = twins_[row.twin];

            if (i > first && twin.layout != page.layout)
                return;
            tuple = {twin.layout, reinterpret_cast<HeapTupleHeader>(
                                      const_cast<char *>(&twin_bytes_[twin.place]))};
        }
        else
        {
            if (page_of(row.ref) != page_of(rows_[first].ref))
                return;
            prefetch(input, i);
            tuple = input.fetch(row.ref);
        }
        page.layout = tuple.layout;
        page.tuples[page.count] = tuple.header;
        page.refs[page.count++] = row.ref;
    }
}

/* A redirect stays within its page, so it can only reorder the rows of that page. */
RowRef FoundRows::settle(HeapInput &table, RowRef ref) const
{
    const auto first_from = [&](RowRef from) {
        return count_before(rows_.data(), size(), [=](const Row &row) { return row.ref < from; });
    };
    const uint32 twin = rows_[first_from(ref)].twin;
    RowRef settled[page_capacity];
    int count = 0;
    int rank = 0;

    for (size_t i = first_from(make_ref(page_of(ref), 0));
         i < size() && page_of(rows_[i].ref) == page_of(ref); i++)
        if (rows_[i].twin == twin)
        {
            rank += rows_[i].ref < ref;
            settled[count++] = table.follow_redirect(rows_[i].ref);
        }
    std::nth_element(settled, settled + rank, settled + count);
    return settled[rank];
}

void FoundRows::settle_all(HeapInput &table)
{
    if (!has_twins())
        return;
    for (Row &row : rows_)
    {
        CHECK_FOR_INTERRUPTS();
        row.ref = table.follow_redirect(row.ref);
    }
    twins_.clear();
    sort();
}

} // namespace joinsample
