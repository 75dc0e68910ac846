/*
 * GROUP BY, as the planner describes it.
 */
#pragma once

#include "within/plan/plan.h"

namespace joinsample::within
{

/* Fills in the keys and the grouping sets. Returns why only the exact plan can answer, if so. */
Reason describe_keys(PlannerInfo *root, Summary &summary);

/* Adds the columns that the SELECT reads beside its keys, also to its select list. */
void add_carried_keys(PlannerInfo *root, Summary &summary);

/* Whether its values can be told apart in less than quadratic time. */
bool can_be_hashed(const Expr *value);

/* The keys as the select list has them now. Removing a self-join changes their columns. */
List *grouped_keys(const PlannerInfo *root, const Summary &summary);

/* Once the join has been planned: the same. */
Reason obstacle_in_keys(const PlannerInfo *root, const Summary &summary);

/* The aggregates, GROUPING() calls and columns in a grouped expression, outside the keys. */
List *read_beside_keys(const void *tree, List *keys);

} // namespace joinsample::within
