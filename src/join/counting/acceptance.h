/*
 * Tells the rows of a join from its holes.
 */
#pragma once

#include "join/counting/subtree.h"
#include "join/lookup/index_lookup.h"

namespace joinsample
{

/* Tests candidates against what their tree leaves over: residual conditions and checks. */
class Acceptance
{
public:
    /* Reads the inputs of the checks, unless it is given `lookups` for them. */
    Acceptance(JoinContext &context, const Tree &tree, ListOf<IndexLookup> lookups = {});

    /* For that: an edge to each alternative of each check. False unless all have an index. */
    static bool enter_by_index(const Tree &tree, ListOf<Input> inputs, ListOf<RootedEdge> &entries);

    bool accepts(const RowRef *refs) const;
    void prefetch(const RowRef *refs, Prefetch stage) const { loader_.prefetch(refs, stage); }

private:
    using Counted = Subtree<Counting<uint64>>;

    /* One alternative of a check: a tree that is entered from the candidate. */
    struct Alternative
    {
        const RootedEdge *entry;
        Counted *subtree;
        Acceptance *acceptance; /* null if every partner will do */
        Expressions operands;
        Values **values;
        RowRef *refs;
        IndexLookup *lookup; /* in place of all but the entry */
    };

    struct Test
    {
        bool negated;
        ListOf<Alternative> alternatives;
    };

    Alternative *read_alternative(const Tree &tree) const;
    bool has_partner(const Alternative &alternative) const;

    JoinContext &context_;
    Expressions residual_;
    RowLoader loader_;
    ListOf<Test> tests_;
};

} // namespace joinsample
