#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/*
 * Replaces each estimate_* call of a sampled SELECT by the internal aggregate that computes it,
 * and refuses the forms that cannot be estimated. Call it before aggregates are preprocessed.
 *
 * `row_index` is an int8 expression for a row's position in Design::rows. It must not be volatile,
 * or the five fields of (estimate_sum(x)).* are each computed apart.
 *
 * `strata` and `weights` are the preprocessed arguments of stratified_by and weighted_by. They
 * show which answers are exact, such as the count of a group that is a stratum. Each of `keys`
 * is the whole key of a universe sample.
 */
void rewrite_estimates(PlannerInfo *root, Expr *row_index, List *strata, List *weights, List *keys);

/* Whether the call is of an estimate_* aggregate that has not been replaced yet. */
bool is_estimate(const Aggref *call);

/* The name of the aggregate's twin, or null if it is not an estimate. */
const char *twin_name(Oid aggregate);

/* Finds an aggregate in the schema of an estimate's result type. */
Oid internal_aggregate(const Aggref *estimate, const char *name, const Oid *types, int count);

/* Refuses the node if it is an estimate with DISTINCT, or over a window. */
void check_estimate(const Node *node);

/* Marks the argument, and returns the list for aggorder or aggdistinct. */
List *order_by_first_argument(Aggref *call);

} // namespace joinsample
