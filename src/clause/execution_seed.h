#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/execnodes.h"
}

namespace joinsample
{

/*
 * The seed of a node whose clause has no REPEATABLE. It comes from the generator of random(), so
 * that setseed() governs it, and lasts for one execution of the statement.
 */
uint64 execution_seed_of(const PlanState *node);

} // namespace joinsample
