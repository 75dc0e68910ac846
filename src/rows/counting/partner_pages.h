#pragma once

#include "keys/key_column.h"
#include "rows/counting/index_lookup.h"
#include "scan/page_set.h"

namespace joinsample
{

/*
 * Carries a selective filter up an edge: where the child turns out to have few keys, an index of
 * the parent tells which of its pages have rows with partners. The rows on all other pages would
 * have no mass, so leaving them unread changes no number, and no seeded sample.
 */
class PartnerPages
{
public:
    /* Null unless the parent's rows need partners along the edge, and an index can find them. */
    static PartnerPages *for_edge(Memory &memory, const RootedNode &parent, const RootedEdge &edge);

    PartnerPages(Memory &memory, HeapInput &parent, const RootedEdge &upward,
                 const KeyIndex &index);

    /* Call with the child's rows in turn. `keys` counts the groups so far, these included. */
    void note(const Values *const *columns, Selection rows, const uint32 *groups, uint32 keys);

    /* Unlike the outcome of find(), this does not depend on dead entries in the index. */
    bool are_few() const { return keys_ <= most_keys_; }

    /* Null if the index has so many entries for the keys that a whole pass is quicker. */
    const PageSet *find();

private:
    struct Column
    {
        int position; /* in the key */
        ValueStore values;
        Array<int64> tokens; /* by group */
    };

    Memory &memory_;
    HeapInput &parent_;
    const RootedEdge &upward_;
    const KeyIndex &index_;
    ListOf<Column> columns_;
    Scratch scratch_;
    uint64 most_keys_;
    uint32 keys_ = 0;
};

} // namespace joinsample
