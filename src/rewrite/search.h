#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

/* With the setting on. The marks point into the planner's memory, and must not outlive it. */
void mark_random_selects(Query *statement, int cursor_options);

} // namespace joinsample
