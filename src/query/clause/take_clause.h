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

} // namespace joinsample
