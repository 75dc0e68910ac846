#include "scan/pass.h"

#include "scan/parallel_pass.h"

namespace joinsample
{

Pass::Pass(Workers &workers, InputScan &scan, const PageSet *only) : scan_(scan), only_(only)
{
    scan.input.begin_pass();
    page_ = seek(0);
    if (workers.allowed && only == nullptr)
        parallel_ = ParallelPass::launch(scan);
    if (parallel_ != nullptr)
        workers.launched = std::max(workers.launched, parallel_->workers());
}

uint64 Pass::seek(uint64 page) const
{
    for (;;)
    {
        const uint64 found = scan_.input.seek(page);

        page = only_ != nullptr ? only_->seek(found) : found;
        if (page == found || page == Input::no_page)
            return page;
    }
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
            page_ = seek((chunk + 1) * ChunkCodec::pages_per_chunk);
        else
            break;
    }
    if (page_ == Input::no_page)
    {
        scan_.input.release_pins();
        return nullptr;
    }

    const uint64 page = std::exchange(page_, seek(page_ + 1));

    return &scan_.read(page, page_);
}

} // namespace joinsample
