/*
 * The most compact way to number integer keys, for those that come in order.
 */
#pragma once

#include "base/array.h"
#include "base/number.h"

namespace joinsample
{

/*
 * A set of integers that were added in ascending order, as a table's own key usually is. It gives
 * the rank of each, and takes two bits for every integer between the lowest and the highest.
 */
class RankedKeys
{
public:
    explicit RankedKeys(Memory &memory) : blocks_(memory) {}

    /* Returns how many it took. It stops at a key that is out of order or far from the others. */
    int append(const int64_t *keys, int count);

    /* Gives no_group for a key that is absent. Uses the processor's best instructions. */
    void rank_all(const int64_t *keys, int count, uint32_t *ranks) const;
    void rank_all_portably(const int64_t *keys, int count, uint32_t *ranks) const;

    /* Calls visit(key, rank) for each key. */
    template <class Visit>
    void for_each(Visit visit) const
    {
        uint32_t rank = 0;

        for (size_t block = 0; block < blocks_.size(); block++)
        {
            for (auto bits = static_cast<uint32_t>(blocks_[block]); bits != 0; bits &= bits - 1)
                visit(static_cast<int64_t>(lowest_ + block * block_keys + __builtin_ctz(bits)),
                      rank++);
            check_interrupts_at(block);
        }
    }

    void release() { blocks_.release(); }

private:
    static constexpr uint64_t block_keys = 32;

    /* Beyond this, a hash table is smaller. */
    static constexpr uint64_t max_blocks_per_key = 4;
    static constexpr uint64_t spare_blocks = 256;

    /* Each has a bit for each of its keys, and in the high half the number of keys before it. */
    Array<uint64_t> blocks_;
    uint64_t lowest_ = 0;
    int64_t highest_ = 0;
    uint32_t size_ = 0;
};

} // namespace joinsample
