/*
 * Numbers a join by the line pointers of its root, for look-ups.
 */
#pragma once

#include "join/counting/acceptance.h"
#include "join/lookup/index_lookup.h"
#include "rows/plan/execution.h"
#include "sampling/numbering.h"

namespace joinsample
{

/*
 * Olken's method as a numbering with holes: a page of the root, a line pointer, and which of at
 * most `max_partners` partners to take. Partners are looked up in indexes, so nothing is read in
 * advance.
 *
 * Every page gets as many numbers as the fullest page could have rows. Counting its own line
 * pointers would favour the rows of sparse pages.
 */
class LinePointers final : public Numbering
{
public:
    /*
     * Only a root with a single edge may have more than one partner. `checks` are the tree's, as
     * Acceptance::enter_by_index gives them.
     */
    LinePointers(Execution &execution, const Tree &tree, const RootedNode &root,
                 uint64 max_partners, ListOf<RootedEdge> checks = {});
    void close();

    Number size(uint32 stratum) const override;
    bool has_holes() const override { return true; }
    bool resolve(uint32 stratum, Number number, RowRef *refs) override;

    /* In descents of an index. */
    double lookup_work() const;

    /* For a pilot: beyond this work, every candidate misses. */
    double most_lookup_work = INFINITY;

private:
    struct Link
    {
        const RootedEdge *edge;
        IndexLookup *lookup;
        ListOf<Link> below;
    };

    ListOf<Link> make_links(const RootedNode &node);
    bool follow(ListOf<Link> links, uint64 skip, RowRef *refs);
    static void forget(const Link &link, RowRef *refs);

    Execution &execution_;
    const RootedNode &root_;
    uint64 max_partners_;
    Decoder decoder_;
    ListOf<IndexLookup> open_lookups_;
    ListOf<Link> links_;
    Acceptance *acceptance_ = nullptr;
};

} // namespace joinsample
