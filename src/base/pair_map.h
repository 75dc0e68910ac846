/*
 * Numbers the keys that have several columns, two columns at a time.
 */
#pragma once

#include "base/int_map.h"

namespace joinsample
{

/*
 * Numbers pairs of groups in the order in which they are added.
 *
 * In a key such as (tenant, id), one column nearly decides the other. So the first pair with each
 * second member is kept in an array, which is quicker than the map that has the others.
 */
class PairMap
{
public:
    explicit PairMap(Memory &memory) : earliest_(memory), others_(memory) {}

    uint32_t size() const { return size_; }

    /* Replaces each first member by its pair's number. A pair with no_group in it has none. */
    void find_all(uint32_t *firsts, const uint32_t *seconds, int count) const;
    void add_all(uint32_t *firsts, const uint32_t *seconds, int count);

private:
    struct Earliest
    {
        uint32_t first;
        uint32_t number;
    };

    uint32_t find_or_add(uint32_t first, uint32_t second);

    Array<Earliest> earliest_; /* by second member */
    IntMap others_;
    uint32_t size_ = 0;
};

} // namespace joinsample
