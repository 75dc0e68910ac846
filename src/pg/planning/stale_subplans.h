/*
 * Keeps hashed subplans fresh across rescans.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/execnodes.h"
}

namespace joinsample
{

/*
 * Makes the hashed subplans in and below a node read their rows again, if its parameters have
 * changed. Older minor releases of the server do that only for the first expression that uses a
 * subplan, and we compile a condition once for each term of the join.
 */
void refresh_shared_subplans(PlanState *node);

} // namespace joinsample
