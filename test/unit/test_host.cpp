#include "test_host.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <stdexcept>

namespace joinsample
{

namespace
{

constexpr int garbage = 0x7f;
std::optional<uint64_t> checks_until_cancel;

} // namespace

TestMemory::~TestMemory()
{
    for (const auto &block : blocks_)
        operator delete(block.first);
}

void *TestMemory::resize(void *block, size_t old_bytes, size_t new_bytes)
{
    void *moved = operator new(new_bytes);

    std::memset(moved, garbage, new_bytes);
    blocks_[moved] = new_bytes;
    if (block != nullptr)
    {
        std::memcpy(moved, block, std::min(old_bytes, new_bytes));
        release(block, old_bytes);
    }
    in_use_ += new_bytes;
    peak_ = std::max(peak_, in_use_);
    return moved;
}

void TestMemory::release(void *block, size_t bytes)
{
    auto found = blocks_.find(block);

    if (found == blocks_.end() || found->second != bytes)
        throw std::logic_error("this memory holds no such block of that size");
    blocks_.erase(found);
    in_use_ -= bytes;
    std::memset(block, garbage, bytes);
    operator delete(block);
}

CancelAfter::CancelAfter(uint64_t checks)
{
    checks_until_cancel = checks;
}

CancelAfter::~CancelAfter()
{
    checks_until_cancel.reset();
}

void exceed(Limit limit)
{
    throw Exceeded{limit};
}

void check_interrupts()
{
    if (!checks_until_cancel)
        return;
    if (*checks_until_cancel == 0)
        throw Cancelled();
    --*checks_until_cancel;
}

} // namespace joinsample
