/*
 * Turns an expression over a SELECT's aggregates into a Term.
 */
#pragma once

#include "within/plan/plan.h"

namespace joinsample::within
{

bool has_aggregate(const void *tree);

/* Null if its error cannot be bounded. Rounding is only bounded where nothing is done after it. */
Term *trace(const Expr *expr, List *calls, bool may_round);

/* The B-tree strategy of one of the server's own comparisons, or zero. */
int strategy_of_comparison(const Expr *expr);

} // namespace joinsample::within
