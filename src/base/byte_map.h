/*
 * Numbers strings of bytes, for keys that are no integers.
 */
#pragma once

#include "base/array.h"
#include "base/number.h"

namespace joinsample
{

struct Bytes
{
    const char *data;
    size_t size;

    bool operator==(Bytes other) const
    {
        return size == other.size && std::memcmp(data, other.data, size) == 0;
    }
};

/*
 * A map from strings to groups, for strings too long to be packed into an integer.
 *
 * A hash table leads to copies of the strings, so a look-up misses the processor's cache twice.
 * find_all takes each step for many keys before the next, which lets their misses overlap.
 */
class ByteMap
{
public:
    static constexpr size_t shortest_key = sizeof(uint64_t);

    explicit ByteMap(Memory &memory) : slots_(memory), entries_(memory) {}

    /* Returns no_group for an absent key. */
    uint32_t find(Bytes key) const;
    void find_all(const Bytes *keys, int count, uint32_t *groups) const;

    /* Returns the key's group, which is `fresh` if the key was absent. */
    uint32_t find_or_add(Bytes key, uint32_t fresh);

private:
    /* Zero if free. Otherwise some bits of the hash, above the place of an entry's key. */
    using Slot = uint64_t;

    size_t next_with_hash(size_t slot, uint64_t hash) const;
    size_t slot_of(Bytes key, uint64_t hash) const;
    uint32_t group_in(Slot slot) const;
    bool holds(Slot slot, Bytes key) const;
    void make_room();

    Array<Slot> slots_;
    Array<uint64_t> entries_; /* each is a word with the size and the group, and then the key */
    size_t count_ = 0;
};

} // namespace joinsample
