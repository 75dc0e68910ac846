/*
 * Numbers integer keys, in whichever layout suits the keys seen so far.
 */
#pragma once

#include "base/ranked_keys.h"

namespace joinsample
{

/*
 * A map from integers to groups. While keys come in ascending order and their groups count up, it
 * is a bitmap. After that it indexes an array directly if the keys are dense, and is a hash table
 * otherwise. Whenever it has to grow, it chooses between those two again.
 */
class IntMap
{
public:
    explicit IntMap(Memory &memory) : ranked_(memory), direct_(memory), slots_(memory) {}

    /* Returns no_group for an absent key. */
    uint32_t find(int64_t key) const
    {
        if (!slots_.empty())
            return slots_[slot_of(key)].group;
        if (is_ranked())
        {
            uint32_t rank = no_group;

            ranked_.rank_all(&key, 1, &rank);
            return rank;
        }

        const uint64_t index = index_of(key);
        return index < direct_.size() ? direct_[index] : no_group;
    }

    void find_all(const int64_t *keys, int count, uint32_t *groups) const;

    /* Returns the key's group, which is `fresh` if the key was absent. */
    uint32_t find_or_add(int64_t key, uint32_t fresh)
    {
        if (slots_.empty() && index_of(key) < direct_.size())
        {
            uint32_t &group = direct_[index_of(key)];

            if (group == no_group)
            {
                group = fresh;
                note(key);
            }
            return group;
        }
        return append(&key, 1, fresh) == 1 ? fresh : find_or_add_slowly(key, fresh);
    }

    bool may_append(uint32_t fresh) const { return is_ranked() && fresh == count_; }

    /* Gives groups from `fresh` up to the first keys, while they ascend. Returns to how many. */
    int append(const int64_t *keys, int count, uint32_t fresh)
    {
        const int taken = may_append(fresh) ? ranked_.append(keys, count) : 0;

        if (taken > 0)
        {
            count_ += taken;
            lowest_ = std::min(lowest_, keys[0]);
            highest_ = keys[taken - 1];
        }
        return taken;
    }

private:
    struct Slot
    {
        int64_t key;
        uint32_t group;
    };

    bool is_ranked() const { return direct_.empty() && slots_.empty(); }
    uint64_t index_of(int64_t key) const { return static_cast<uint64_t>(key) - base_; }

    size_t home_of(int64_t key) const
    {
        const Number product = Number{static_cast<uint64_t>(key)} * 0x9e3779b97f4a7c15;
        const auto folded = static_cast<uint64_t>(product ^ (product >> 64));

        return (folded * 0xbf58476d1ce4e5b9) >> shift_;
    }

    /* The key's slot, or the free one where it belongs. */
    size_t slot_of(int64_t key) const
    {
        size_t slot = home_of(key);

        while (slots_[slot].key != key && slots_[slot].group != no_group)
            slot = (slot + 1) & (slots_.size() - 1);
        return slot;
    }

    void note(int64_t key)
    {
        count_++;
        lowest_ = std::min(lowest_, key);
        highest_ = std::max(highest_, key);
    }

    uint32_t find_or_add_slowly(int64_t key, uint32_t fresh);
    void make_room();
    void place(int64_t key, uint32_t group);

    RankedKeys ranked_;
    Array<uint32_t> direct_;
    uint64_t base_ = 0;
    Array<Slot> slots_;
    int shift_ = 0;

    size_t count_ = 0;
    int64_t lowest_ = INT64_MAX;
    int64_t highest_ = INT64_MIN;
};

} // namespace joinsample
