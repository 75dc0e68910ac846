/*
 * What the conditions of a preprocessed SELECT say about one table. The planner works that out only
 * after it has opened the table's partitions, and we must know before.
 */
#pragma once

#include "query/expressions/expressions.h"

namespace joinsample
{

/* A row of the table that fails one of these has no effect on the join. */
struct Restrictions
{
    List *written = NIL;
    List *implied = NIL; /* as b.k = 1 is by a.k = b.k AND a.k = 1 */
};

Restrictions restrictions_on(PlannerInfo *root, int relid);

} // namespace joinsample
