#include "scan/plan_input.h"

#include "base/sort.h"

namespace joinsample
{
namespace
{

constexpr size_t rows_per_page = 64;

} // namespace

void PlanInput::restart(Memory &memory)
{
    rows_ = memory.make<RowStore>(memory);
    refs_ = memory.make<Array<RowRef>>(memory);
    memory_ = &memory;
    has_run_ = false;
}

void PlanInput::begin_pass()
{
    if (std::exchange(has_run_, true))
        return;
    for (TupleTableSlot *slot = next_row_of(plan_); slot != nullptr && !must_stop();
         slot = next_row_of(plan_))
        refs_->push_back(rows_->add(slot));
}

uint64 PlanInput::seek(uint64 page) const
{
    return page * rows_per_page < refs_->size() ? page : no_page;
}

void PlanInput::read(uint64 page, uint64 /* upcoming */, TuplePage &result)
{
    const size_t first = page * rows_per_page;

    CHECK_FOR_INTERRUPTS();
    result.layout = &layout_;
    result.count = static_cast<int>(std::min(rows_per_page, refs_->size() - first));
    for (int i = 0; i < result.count; i++)
    {
        result.refs[i] = (*refs_)[first + i];
        result.tuples[i] = rows_->header(result.refs[i]);
    }
}

/* The row's place in the order, which unlike its ref does not depend on the columns that the query
 * selects. */
uint64 PlanInput::identity(RowRef ref) const
{
    return count_before(refs_->data(), refs_->size(), [&](RowRef other) { return other < ref; });
}

} // namespace joinsample
