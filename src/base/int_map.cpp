#include "base/int_map.h"

namespace joinsample
{
namespace
{

/* At this many array cells a key, the array is about as large as the hash table would be. */
constexpr uint64_t max_cells_per_key = 12;
constexpr uint64_t always_dense = 4096;

/* Smaller tables stay in the processor's cache. */
constexpr size_t prefetch_from_slots = 16384;

} // namespace

void IntMap::find_all(const int64_t *keys, int count, uint32_t *groups) const
{
    if (is_ranked())
        return ranked_.rank_all(keys, count, groups);
    if (slots_.empty())
    {
        const uint32_t *direct = direct_.data();
        const uint64_t base = base_;
        const size_t size = direct_.size();

        for (int i = 0; i < count; i++)
        {
            const uint64_t index = static_cast<uint64_t>(keys[i]) - base;
            groups[i] = index < size ? direct[index] : no_group;
        }
        return;
    }
    if (slots_.size() >= prefetch_from_slots)
        for (int i = 0; i < count; i++)
            __builtin_prefetch(&slots_[home_of(keys[i])]);

    for (int i = 0; i < count; i++)
        groups[i] = slots_[slot_of(keys[i])].group;
}

uint32_t IntMap::find_or_add_slowly(int64_t key, uint32_t fresh)
{
    const uint32_t group = find(key);

    if (group != no_group)
        return group;
    note(key);
    if (2 * count_ > slots_.size())
        make_room();
    place(key, fresh);
    return fresh;
}

/* Makes room for all the keys that have been noted. */
void IntMap::make_room()
{
    const uint64_t span = static_cast<uint64_t>(highest_) - static_cast<uint64_t>(lowest_);
    const bool dense = span < always_dense + max_cells_per_key * count_;
    const uint64_t needed = index_of(highest_) + 1;

    /* Ascending keys, the usual case, move nothing. */
    if (dense && !direct_.empty() && index_of(lowest_) < direct_.size() && needed > span)
    {
        direct_.resize(needed + std::min(needed, always_dense), no_group);
        return;
    }

    Array<uint32_t> old_direct = std::exchange(direct_, Array<uint32_t>(direct_.memory()));
    Array<Slot> old_slots = std::exchange(slots_, Array<Slot>(slots_.memory()));
    const uint64_t old_base = base_;

    if (dense)
    {
        const uint64_t margin = span / 4 + 8;

        base_ = static_cast<uint64_t>(lowest_) - margin;
        direct_.resize(margin + span + 1, no_group);
    }
    else
    {
        shift_ = __builtin_clzll(std::max<size_t>(count_, 8)) - 1;
        slots_.resize(size_t{1} << (64 - shift_), {0, no_group});
    }

    ranked_.for_each([&](int64_t key, uint32_t rank) { place(key, rank); });
    for (size_t i = 0; i < old_direct.size(); i++)
    {
        if (old_direct[i] != no_group)
            place(static_cast<int64_t>(old_base + i), old_direct[i]);
        check_interrupts_at(i);
    }
    for (size_t i = 0; i < old_slots.size(); i++)
    {
        if (old_slots[i].group != no_group)
            place(old_slots[i].key, old_slots[i].group);
        check_interrupts_at(i);
    }
    ranked_.release();
    old_direct.release();
    old_slots.release();
}

void IntMap::place(int64_t key, uint32_t group)
{
    if (slots_.empty())
        direct_[index_of(key)] = group;
    else
        slots_[slot_of(key)] = {key, group};
}

} // namespace joinsample
