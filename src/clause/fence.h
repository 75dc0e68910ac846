#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

/* Whether the planner will hand this SELECT over to the sampler, if it has a join_* clause. */
bool is_fenced(const Query *query);

/* Calls `visit` for each query in a tree that has a join_* clause. */
void for_each_sampled_query(Node *tree, void (*visit)(Query *));

void install_fence_hook();

} // namespace joinsample
