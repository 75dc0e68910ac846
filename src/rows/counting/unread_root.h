/*
 * Presents a join to skimming.
 */
#pragma once

#include "join/counting/term.h"
#include "rows/plan/execution.h"
#include "sampling/skim.h"

namespace joinsample
{

/* A term without holes, strata or weights, of which all but the root's table has been counted. */
class UnreadRoot final : public BoundedJoin
{
public:
    /* Whether the join is of that kind, and its root so large that a pass is worth avoiding. */
    static bool fits(const Description &description, const RootedNode &root);

    UnreadRoot(Execution &execution, const Tree &tree, const RootedNode &root);

    long double estimate() override;
    void weigh(const Array<RowRef> &lines, Array<Row> &rows) override;
    void resolve_all(Array<Pick> &picks, Sample &sample) override;
    Numbering &count() override;

private:
    Execution &execution_;
    const Tree &tree_;
    const RootedNode &root_;
    HeapInput &table_;
    KeyDictionary no_strata_;
    Subtree<Counting<uint64>> subtree_;
    long double estimate_ = -1;
    Numbering *counted_ = nullptr;

    Array<uint32> page_starts_; /* among the lines */
};

} // namespace joinsample
