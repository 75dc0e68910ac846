/*
 * Unlike the other methods, join_within leaves FROM and WHERE to PostgreSQL. It describes them
 * before they are planned, and path.cpp later puts its node on top of the exact aggregation.
 */
#pragma once

#include "query/clause/methods.h"

namespace joinsample::within
{

/* Turns the SELECT into the exact query, and notes how a sample could answer it instead. */
void plan_within(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample::within
