/*
 * A SELECT with join_within is planned as the exact query. Each of its estimates becomes
 *
 *     joinsample.estimate_of(placeholder, exact value, exact number of rows)
 *
 * over the server's own aggregates, so that the plan is as parallel, as partitionwise and as far
 * pushed down as the plain query's. The placeholder is an aggregate too, which in that plan is
 * always NULL. Where a sample answers instead, it carries the estimate, and the others are NULL.
 */
#pragma once

#include "within/plan/aggregates.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample::within
{

/* The number of the estimate that a placeholder carries. -1 for any other node. */
int placeholder_number(const Node *node);

/* Estimates differ in their numbers. The placeholder may be left out. */
Expr *exact_answer(PlannerInfo *root, const Aggref *estimate, int number, bool has_placeholder);

/* The value of a placeholder. */
Datum carry(const Estimate &estimate);

} // namespace joinsample::within
