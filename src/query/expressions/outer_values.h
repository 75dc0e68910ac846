/*
 * Finds what a correlated SELECT reads from the queries around it.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/* The Params through which FROM, WHERE and `more` read enclosing queries, in order of use. */
List *outer_values_in(PlannerInfo *root, List *more);

} // namespace joinsample
