/*
 * Counting for joins that have a cycle.
 */
#pragma once

#include "join/context.h"
#include "join/rooted_tree.h"
#include "keys/key_dictionary.h"
#include "scan/decoder.h"

namespace joinsample
{

/*
 * Closes a cycle by a look-up. The edge's child is grouped by the edge's keys and then its chords.
 *
 * The parent does not know the chords' values, so it gives the child as many numbers as the fullest
 * group with its key has. A number beyond the group that the values then select is a hole.
 */
class Chords
{
public:
    Chords(JoinContext &context, const RootedEdge &edge, KeyDictionary &keys);

    /* Adds rows to the dictionary. */
    void add(const Values *const *columns, Selection rows, uint32 *groups);

    /* For each group of the edge's own keys, the largest total of a group of all keys. */
    template <class Mass>
    Array<Mass> bounds(const Array<Mass> &totals) const
    {
        Array<Mass> bounds(prefixes_.memory());

        for (size_t group = 0; group < prefixes_.size(); group++)
        {
            bounds.resize(std::max(bounds.size(), prefixes_[group] + size_t{1}), 0);
            bounds[prefixes_[group]] = std::max(bounds[prefixes_[group]], totals[group]);
            check_interrupts_at(group);
        }
        return bounds;
    }

    /* Within a group of the edge's own keys, the one that the rows resolved so far join with. */
    uint32 find(uint32 prefix, const RowRef *refs) const;

private:
    WideRow &row_;
    KeyDictionary &keys_;
    int width_; /* of the edge's own keys */
    Expressions operands_;
    RowLoader loader_;
    Values **values_;
    Array<uint32> prefixes_; /* by group */
};

} // namespace joinsample
