/*
 * The planner puts the body of a simple SQL function in the place of its call, too late for the
 * search to see it. So for a function that may say random(), the search does that first.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
}

namespace joinsample
{

/* Turns the entry into a subquery if the planner would. Notes dependencies in `notes`. */
void inline_random_function(RangeTblEntry *entry, PlannerGlobal **notes);

/* Makes a plan depend on what was noted, if anything was. */
void depend_on_inlined(PlannedStmt *plan, const PlannerGlobal *notes);

} // namespace joinsample
