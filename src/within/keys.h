#pragma once

#include "within/plan.h"

namespace joinsample::within
{

/*
 * Fills in the keys and the grouping sets. `originals` gets the keys as the select list has them.
 * Returns why no sample can answer, or null.
 */
const char *describe_keys(PlannerInfo *root, Summary &summary, List **originals);

/* The aggregates, GROUPING() calls and columns in a grouped expression, outside the keys. */
List *read_beside_keys(const void *tree, List *keys);

} // namespace joinsample::within
