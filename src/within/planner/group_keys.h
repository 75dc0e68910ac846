#pragma once

#include "within/plan/plan.h"

namespace joinsample::within
{

/* Fills in the keys and the grouping sets. Returns why no sample can answer, or null. */
const char *describe_keys(PlannerInfo *root, Summary &summary);

/* The keys as the select list has them now. Removing a self-join changes their columns. */
List *grouped_keys(const PlannerInfo *root, const Summary &summary);

/* Once the join has been planned: why no sample can answer, or null. */
const char *obstacle_in_keys(const PlannerInfo *root, const Summary &summary);

/* The aggregates, GROUPING() calls and columns in a grouped expression, outside the keys. */
List *read_beside_keys(const void *tree, List *keys);

} // namespace joinsample::within
