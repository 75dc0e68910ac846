/* What base/host.h asks of the server, for unit tests. */
#pragma once

#include <unordered_map>

#include "base/host.h"

namespace joinsample
{

/*
 * Owns its blocks, as a memory context does. New bytes hold garbage and a resized block always
 * moves, so that code which relies on zeros or keeps a stale pointer fails.
 */
class TestMemory final : public Memory
{
public:
    TestMemory() = default;
    TestMemory(const TestMemory &) = delete;
    TestMemory &operator=(const TestMemory &) = delete;
    ~TestMemory();

    void *resize(void *block, size_t old_bytes, size_t new_bytes) override;
    void release(void *block, size_t bytes) override;

    size_t bytes_in_use() const { return in_use_; }
    size_t peak_bytes() const { return peak_; }

private:
    std::unordered_map<void *, size_t> blocks_;
    size_t in_use_ = 0;
    size_t peak_ = 0;
};

/* Thrown by check_interrupts(), where the server would raise an error. */
struct Cancelled
{
};

/* Thrown by exceed(). */
struct Exceeded
{
    Limit limit;
};

/* While it lives, check_interrupts() returns `checks` times and then throws Cancelled. */
class CancelAfter
{
public:
    explicit CancelAfter(uint64_t checks);
    CancelAfter(const CancelAfter &) = delete;
    CancelAfter &operator=(const CancelAfter &) = delete;
    ~CancelAfter();
};

} // namespace joinsample
