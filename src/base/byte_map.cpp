#include "base/byte_map.h"

namespace joinsample
{
namespace
{

constexpr size_t word_size = sizeof(uint64_t);

/* Enough for 2^47 bytes of keys, which is all that a process can address. */
constexpr uint64_t place_mask = (uint64_t{1} << 44) - 1;

constexpr size_t fewest_slots = 16;

/* Keys whose cache misses overlap. */
constexpr int stride = 128;

uint64_t word_at(const char *data)
{
    uint64_t word;

    std::memcpy(&word, data, word_size);
    return word;
}

uint64_t fold(uint64_t hash, uint64_t word)
{
    const Number product = Number{hash ^ word} * 0x9e3779b97f4a7c15;

    return static_cast<uint64_t>(product ^ (product >> 64));
}

/* The last word may overlap the one before it. Nothing but speed depends on this hash. */
inline uint64_t hash_of(Bytes key)
{
    uint64_t hash = key.size;

    for (size_t at = 0; at + word_size < key.size; at += word_size)
        hash = fold(hash, word_at(key.data + at));
    return fold(fold(hash, word_at(key.data + key.size - word_size)), 0);
}

size_t words_for(size_t bytes)
{
    return (bytes + word_size - 1) / word_size;
}

} // namespace

/* The first slot from here on that is free or may hold a key with this hash. */
inline size_t ByteMap::next_with_hash(size_t slot, uint64_t hash) const
{
    const size_t last = slots_.size() - 1;

    for (slot &= last; (slots_[slot] ^ hash) > place_mask && slots_[slot] != 0;)
        slot = (slot + 1) & last;
    return slot;
}

inline uint32_t ByteMap::group_in(Slot slot) const
{
    return slot != 0 ? static_cast<uint32_t>(entries_[(slot & place_mask) - 1]) : no_group;
}

inline bool ByteMap::holds(Slot slot, Bytes key) const
{
    const uint64_t *entry = &entries_[slot & place_mask];
    const auto *stored = reinterpret_cast<const char *>(entry);
    const size_t last = key.size - word_size;

    if (entry[-1] >> 32 != key.size)
        return false;

    uint64_t differences = word_at(stored + last) ^ word_at(key.data + last);

    for (size_t at = 0; at < last; at += word_size)
        differences |= word_at(stored + at) ^ word_at(key.data + at);
    return differences == 0;
}

/* The key's slot, or the free one where it belongs. */
size_t ByteMap::slot_of(Bytes key, uint64_t hash) const
{
    size_t slot = next_with_hash(hash, hash);

    while (slots_[slot] != 0 && !holds(slots_[slot], key))
        slot = next_with_hash(slot + 1, hash);
    return slot;
}

uint32_t ByteMap::find(Bytes key) const
{
    return slots_.empty() ? no_group : group_in(slots_[slot_of(key, hash_of(key))]);
}

void ByteMap::find_all(const Bytes *keys, int count, uint32_t *groups) const
{
    uint64_t hashes[stride];
    Slot candidates[stride];

    if (slots_.empty())
    {
        std::fill_n(groups, count, no_group);
        return;
    }
    for (; count > 0; count -= stride, keys += stride, groups += stride)
    {
        const int some = std::min(count, stride);

        for (int i = 0; i < some; i++)
        {
            hashes[i] = hash_of(keys[i]);
            __builtin_prefetch(&slots_[hashes[i] & (slots_.size() - 1)]);
        }
        for (int i = 0; i < some; i++)
        {
            candidates[i] = slots_[next_with_hash(hashes[i], hashes[i])];

            const auto *stored =
                reinterpret_cast<const char *>(&entries_[candidates[i] & place_mask]);

            if (candidates[i] == 0)
                continue;
            __builtin_prefetch(stored - word_size);
            __builtin_prefetch(stored + keys[i].size - 1);
        }
        for (int i = 0; i < some; i++)
            groups[i] = group_in(candidates[i] == 0 || holds(candidates[i], keys[i])
                                     ? candidates[i]
                                     : slots_[slot_of(keys[i], hashes[i])]);
    }
}

uint32_t ByteMap::find_or_add(Bytes key, uint32_t fresh)
{
    if (2 * count_ >= slots_.size())
        make_room();

    const uint64_t hash = hash_of(key);
    Slot &slot = slots_[slot_of(key, hash)];

    if (slot != 0)
        return group_in(slot);
    entries_.push_back(uint64_t{key.size} << 32 | fresh);
    slot = (hash & ~place_mask) | entries_.size();
    std::memcpy(entries_.extend(words_for(key.size)), key.data, key.size);
    count_++;
    return fresh;
}

/* The entries have all that it takes to fill the slots, so the old ones can go first. */
void ByteMap::make_room()
{
    const size_t size = std::max(fewest_slots, 2 * slots_.size());
    Slot fresh[stride];
    size_t homes[stride];

    slots_.release();
    slots_.resize(size, 0);
    for (size_t place = 1; place < entries_.size();)
    {
        int some = 0;

        for (; some < stride && place < entries_.size(); some++)
        {
            const Bytes key = {reinterpret_cast<const char *>(&entries_[place]),
                               entries_[place - 1] >> 32};
            const uint64_t hash = hash_of(key);

            fresh[some] = (hash & ~place_mask) | place;
            homes[some] = hash & (size - 1);
            __builtin_prefetch(&slots_[homes[some]]);
            place += words_for(key.size) + 1;
        }
        for (int i = 0; i < some; i++)
        {
            while (slots_[homes[i]] != 0)
                homes[i] = (homes[i] + 1) & (size - 1);
            slots_[homes[i]] = fresh[i];
        }
        check_interrupts();
    }
}

} // namespace joinsample
