#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/* Replaces the FROM and WHERE of a preprocessed SELECT by a sample of their rows. */
void plan_sampled_select(PlannerInfo *root);

/* Appends the relations whose rows make up a row of the join, in the order written. */
List *contributing_relids(Node *item, List *relids);

} // namespace joinsample
