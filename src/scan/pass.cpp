#include "scan/pass.h"

#include "scan/heap_input.h"
#include "scan/parallel_pass.h"

namespace joinsample
{

Pass::Pass(Workers &workers, InputScan &scan, const FoundRows *only) : scan_(scan), only_(only)
{
    if (only_ == nullptr && scan.input.as_heap() != nullptr)
        only_ = scan.input.as_heap()->find_rows();
    if (only_ != nullptr)
        return;

    scan.input.begin_pass();
    page_ = scan.input.seek(0);
    if (workers.allowed)
        parallel_ = ParallelPass::launch(scan);
    if (parallel_ != nullptr)
        workers.launched = std::max(workers.launched, parallel_->workers());
}

const Batch *Pass::next()
{
    if (only_ != nullptr && position_ < only_->size())
        return &scan_.read(*only_, position_);

    while (parallel_ != nullptr)
    {
        if (const Batch *batch = parallel_->next())
            return batch;

        const uint64 chunk = page_ / HeapInput::pages_per_chunk;

        if (page_ == Input::no_page)
            std::exchange(parallel_, nullptr)->finish();
        else if (std::exchange(chunk_, chunk) != chunk && parallel_->receive(chunk))
            page_ = scan_.input.seek((chunk + 1) * HeapInput::pages_per_chunk);
        else
            break;
    }
    if (page_ == Input::no_page)
    {
        scan_.input.release_pins();
        return nullptr;
    }

    const uint64 page = std::exchange(page_, scan_.input.seek(page_ + 1));

    return &scan_.read(page, page_);
}

} // namespace joinsample
