#include "scan/parallel/pass.h"

#include "scan/heap/heap_input.h"
#include "scan/parallel/parallel_pass.h"

namespace joinsample
{

void Pass::begin()
{
    if (only_ == nullptr && scan_.input.as_heap() != nullptr)
        only_ = scan_.input.as_heap()->find_rows();
    if (only_ != nullptr)
        return;

    scan_.input.begin_pass();
    page_ = scan_.input.seek(0);
    if (workers_.allowed)
        parallel_ = ParallelPass::launch(scan_);
    if (parallel_ != nullptr)
        workers_.launched = std::max(workers_.launched, parallel_->workers());
}

/* Null at the end. */
const Batch *Pass::next()
{
    if (scan_.input.must_stop())
        return nullptr;
    if (only_ != nullptr && position_ < only_->size())
        return &scan_.read(*only_, position_);

    while (parallel_ != nullptr)
    {
        if (const Batch *batch = parallel_->next())
            return batch;

        const uint64 run = page_ / HeapInput::pages_per_run;

        if (page_ == Input::no_page || std::exchange(run_, run) == run || !parallel_->receive(run))
            break;
        page_ = scan_.input.seek((run + 1) * HeapInput::pages_per_run);
    }
    if (page_ == Input::no_page)
        return nullptr;

    const uint64 page = std::exchange(page_, scan_.input.seek(page_ + 1));

    return &scan_.read(page, page_);
}

void Pass::end()
{
    if (parallel_ != nullptr)
        parallel_->finish();
    scan_.input.release_pins();
}

} // namespace joinsample
