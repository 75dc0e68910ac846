/*
 * What a shuffle is expected to cost, from what the planner knows of its driving table.
 */
#pragma once

#include "query/select.h"
#include "shuffle/plan/spec.h"

namespace joinsample
{

/* The index scan for a table's filters that PostgreSQL has preferred to a pass, or null. */
Path *find_index_scan(const RelOptInfo *table);

/* All but the prices of the filters and the probe. */
Expectation expect_of(const OwnPlan &plan, int driver);

/* In microseconds, for so many rows. Decides whether the index goes first. */
double price_of_shuffle(const OwnPlan &plan, int driver, double rows, Expectation &expected);

/* Of reading the weights. */
double price_of_pass(const OwnPlan &plan, int driver);

/* How many times more rows than expected a parameter may select: its column's most common value. */
double skew_of_parameters(const OwnPlan &plan);

} // namespace joinsample
