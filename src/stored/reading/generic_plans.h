/*
 * The name of a stored sample decides which tables are read, so no one plan serves all names. The
 * plan cache normally sees that from the generic plan's cost. Where a generic plan is forced, it
 * carries its query along, and each execution starts by planning that with the parameters' values.
 */
#pragma once

#include "pg/server.h"

namespace joinsample
{

/* Whether it reads a parameter of the statement. */
bool has_parameter(const Node *expression);

/* Says that the plan being made lacks the name of a sample, because that is a parameter. */
void plan_again_at_execution();

void install_generic_plan_hooks();

} // namespace joinsample
