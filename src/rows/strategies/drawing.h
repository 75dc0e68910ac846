/*
 * The part of GroupSample that follows narrowing: it counts or skims, and draws.
 */
#pragma once

#include "rows/strategies/strategy.h"

namespace joinsample
{

/* What GroupSample has found out before the drawing. */
struct Findings
{
    ListOf<const RootedNode> roots;
    uint64 ranked_rows;
    int closed_cycles;
    bool plan_has_index; /* for a condition that we can only test */
    bool may_skim;
};

/* Without a sample if PostgreSQL's plan is to compute the join. The report then has the reason. */
DrawnSample count_and_draw(Execution &execution, Findings findings);

} // namespace joinsample
