#include "scan/heap/mixed_input.h"

namespace joinsample
{
namespace
{

const InputSpec &for_pages(const InputSpec &spec)
{
    auto *pages = make<InputSpec>(spec);

    pages->table = linitial_oid(spec.chosen_tables);
    return *pages;
}

/* For each attribute of the table, its place among the plan's columns. */
const AttrNumber *places_in_plan(const InputSpec &spec)
{
    auto *places = make_array<AttrNumber>(MaxHeapAttributeNumber);
    AttrNumber count = 0;

    for (const Column *column : spec.columns)
        if (column->attribute != presence_attribute)
            places[column->attribute - 1] = ++count;
    return places;
}

} // namespace

MixedInput::MixedInput(const InputSpec &spec, Snapshot snapshot, WideRow &row, PlanState *plan)
    : Input(spec), heap_(for_pages(spec), snapshot, row, nullptr),
      planned_(spec, plan, places_in_plan(spec))
{
}

void MixedInput::restart(Memory &memory)
{
    heap_.restart(memory);
    planned_.restart(memory);
}

void MixedInput::begin_pass()
{
    heap_.begin_pass();
    planned_.begin_pass();
}

uint64 MixedInput::seek(uint64 page) const
{
    if (const uint64 found = heap_.seek(page); found != no_page)
        return found;

    const uint64 found = planned_.seek(std::max(page, heap_.pages()) - heap_.pages());

    return found == no_page ? no_page : heap_.pages() + found;
}

void MixedInput::read(uint64 page, uint64 upcoming, TuplePage &result)
{
    if (page < heap_.pages())
        return heap_.read(page, upcoming < heap_.pages() ? upcoming : no_page, result);

    planned_.read(page - heap_.pages(), no_page, result);
    for (int i = 0; i < result.count; i++)
        result.refs[i] += first_planned_ref();
}

Tuple MixedInput::fetch(RowRef ref)
{
    return ref < first_planned_ref() ? heap_.fetch(ref) : planned_.fetch(ref - first_planned_ref());
}

uint64 MixedInput::identity(RowRef ref) const
{
    return ref < first_planned_ref() ? heap_.identity(ref)
                                     : planned_.identity(ref - first_planned_ref());
}

void MixedInput::prefetch(RowRef ref, Prefetch stage) const
{
    if (ref < first_planned_ref())
        heap_.prefetch(ref, stage);
}

} // namespace joinsample
