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

/* Waits for the first row, because a filter's constant may be an error that no row would meet. */
void InputScan::prepare_filters()
{
    MemoryContext caller = MemoryContextSwitchTo(context_);

    for (Expression *filter : filters)
    {
        if (SimpleFilter *simple = SimpleFilter::recognize(filter->expr, input.spec, row))
            simple_filters_.add(simple);
        else
            other_filters_.add(filter);
    }
    filter_decoder_ = make<Decoder>(input.spec, add_slots(nullptr, other_filters_), row);
    filters_prepared_ = true;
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
    if (!filters_prepared_ && page_.count > 0)
        prepare_filters();

    for (SimpleFilter *filter : simple_filters_)
        filter->apply(page_);
    if (!other_filters_.empty())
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

    for (int i = 0; i < page_.count; i++)
    {
        row.forget();
        filter_decoder_->load({page_.layout, page_.tuples[i]}, page_.refs[i]);
        page_.tuples[kept] = page_.tuples[i];
        page_.refs[kept] = page_.refs[i];
        kept += row.passes(other_filters_);
    }
    page_.count = kept;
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
