#include "scan/heap/scan.h"

#include "scan/heap/heap_input.h"

extern "C"
{
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

InputScan::InputScan(Input &input, WideRow &row, Expressions filters, Expressions expressions)
    : input(input), row(row), filters(filters), expressions(expressions),
      context_(CurrentMemoryContext),
      decoder_(input.spec, add_slots(nullptr, expressions), row), batch_{0, 0, page_.refs,
                                                                         make_array<const Values *>(
                                                                             expressions.size())}
{
    for (int i = 0; i < expressions.size(); i++)
    {
        const int slot = plain_slot(expressions[i]->expr);

        if (slot >= 0)
        {
            batch_.columns[i] = decoder_.values(slot);
            continue;
        }

        Computed *computed = computed_.add(make<Computed>(expressions[i]));

        get_typlenbyval(exprType(as_node(expressions[i]->expr)), &computed->length,
                        &computed->by_value);
        batch_.columns[i] = &computed->values;
    }
}

/*
 * A simple filter evaluates its constant at once, and goes ahead of the others. So unless that is
 * at hand, a filter becomes simple only after a row has reached it in its own place.
 */
void InputScan::simplify_filters(int reached)
{
    MemoryContext caller = MemoryContextSwitchTo(context_);
    Expressions remaining;

    reached_filters_ = 0;
    for (int i = 0; i < other_filters_.size(); i++)
    {
        SimpleFilter *simple =
            SimpleFilter::recognize(other_filters_[i]->expr, input.spec, row, i < reached);

        if (simple != nullptr)
            simple_filters_.add(simple);
        else
        {
            remaining.add(other_filters_[i]);
            reached_filters_ += i < reached ? 1 : 0;
        }
    }
    if (filter_decoder_ == nullptr || remaining.size() < other_filters_.size())
        filter_decoder_ = make<Decoder>(input.spec, add_slots(nullptr, remaining), row);
    other_filters_ = remaining;
    MemoryContextSwitchTo(caller);
}

const Batch &InputScan::read(uint64 page, uint64 upcoming)
{
    input.read(page, upcoming, page_);
    return make_batch(page);
}

const Batch &InputScan::read(const FoundRows &rows, size_t &position)
{
    rows.read(input, position, page_);
    position += page_.count;
    return make_batch(Input::no_page);
}

const Batch &InputScan::read_lines(const RowRef *refs, int count)
{
    input.as_heap()->read_lines(refs, count, page_);
    return make_batch(Input::no_page);
}

const Batch &InputScan::make_batch(uint64 page)
{
    if (filter_decoder_ == nullptr && page_.count > 0)
        simplify_filters(0);

    for (SimpleFilter *filter : simple_filters_)
        filter->apply(page_);
    if (!other_filters_.empty() && page_.count > 0)
        apply_other_filters();

    row.forget();
    decoder_.decode(page_);
    if (!computed_.empty())
        compute();
    batch_.page = page;
    batch_.count = page_.count;
    return batch_;
}

void InputScan::apply_other_filters()
{
    int kept = 0;
    int most_passed = 0;

    for (int i = 0; i < page_.count; i++)
    {
        row.forget();
        filter_decoder_->load({page_.layout, page_.tuples[i]}, page_.refs[i]);
        page_.tuples[kept] = page_.tuples[i];
        page_.refs[kept] = page_.refs[i];

        const int passed = row.count_passed(other_filters_);

        kept += passed == other_filters_.size();
        most_passed = std::max(most_passed, passed);
    }
    page_.count = kept;
    if (const int reached = std::min(most_passed + 1, other_filters_.size());
        reached > reached_filters_)
        simplify_filters(reached);
}

void InputScan::compute()
{
    for (Computed *computed : computed_)
        computed->values.has_nulls = false;
    for (int i = 0; i < page_.count; i++)
    {
        decoder_.load_row(i);
        for (Computed *computed : computed_)
        {
            bool is_null = false;
            Datum value = row.evaluate(computed->expression, &is_null);

            /* A subplan or a function may reuse the space of its result for the next row. */
            if (!is_null && !computed->by_value)
            {
                MemoryContext caller = MemoryContextSwitchTo(row.scratch());

                value = datumCopy(value, false, computed->length);
                MemoryContextSwitchTo(caller);
            }
            computed->values.set(i, value, is_null);
        }
    }
}

} // namespace joinsample
