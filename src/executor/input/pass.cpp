#include "executor/input/pass.h"

#include "executor/input/parallel_pass.h"

namespace joinsample
{

Pass::Pass(Execution &execution, InputScan &scan) : scan_(scan)
{
    scan.input.begin_pass();
    page_ = scan.input.seek(0);
    parallel_ = execution.description.parallel_allowed ? ParallelPass::launch(scan) : nullptr;
    if (parallel_ != nullptr)
        execution.report.workers_launched =
            std::max(execution.report.workers_launched, parallel_->workers());
}

const Batch *Pass::next()
{
    while (parallel_ != nullptr)
    {
        if (const Batch *batch = parallel_->next())
            return batch;

        const uint64 chunk = page_ / ChunkCodec::pages_per_chunk;

        if (page_ == Input::no_page)
            std::exchange(parallel_, nullptr)->finish();
        else if (std::exchange(chunk_, chunk) != chunk && parallel_->receive(chunk))
            page_ = scan_.input.seek((chunk + 1) * ChunkCodec::pages_per_chunk);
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
