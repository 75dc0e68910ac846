#pragma once

#include "rows/counting/subtree.h"

namespace joinsample
{

/* Tests candidates against what their tree leaves over: residual conditions and checks. */
class Acceptance
{
public:
    Acceptance(Execution &execution, const Tree &tree);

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
    };

    struct Test
    {
        bool negated;
        ListOf<Alternative> alternatives;
    };

    Alternative *read_alternative(const Tree &tree) const;
    bool has_partner(const Alternative &alternative) const;

    Execution &execution_;
    Expressions residual_;
    RowLoader loader_;
    ListOf<Test> tests_;
};

} // namespace joinsample
