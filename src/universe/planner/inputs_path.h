/*
 * Plans a sampled SELECT whose tables are sampled before they are joined. PostgreSQL plans the
 * join, and the JoinSampleInputs node above it supplies sample_factor() and the estimates' design.
 */
#pragma once

#include "query/clause/methods.h"
#include "universe/plan/description.h"

namespace joinsample
{

/*
 * A table of the join whose sampling decides the fate of the join's rows. The expressions may
 * read its columns.
 *
 * Each row was kept if its key's hash was below universe_rate, and then with probability row_rate.
 * A row with a NULL key had a hash of its own.
 */
struct SampledTable
{
    int relid = 0;
    List *key = NIL;               /* may be empty if the universe rate is 1 */
    Expr *universe_rate = nullptr; /* float8 */
    Expr *row_rate = nullptr;      /* float8, or null for 1 */

    /* Tells rows apart. The last is NULL just where an outer join found none. NIL means ctid. */
    List *identity = NIL;

    /* An int8: a join row with fewer of the sampled tables than this is an artefact. */
    Expr *tables_with_key = nullptr;

    /* A boolean: the sample has all of the join's rows in this row's group of stratified_by. */
    Expr *stratum_is_complete = nullptr;
};

/*
 * The entry point for a method whose tables are samples already: call it from MethodInfo::plan,
 * after swapping the range table entries. The caller deals with the arguments and markers.
 *
 * The caller vouches that all the tables were filtered by one hash, that the join equates their
 * keys, and that no row is invented. tables_sharing() tells what is safe: only a Required table
 * may have a row rate below 1; a Follower must hold every key that the others hold, and is not
 * listed here. A single table may be joined on anything, as long as it is never null-extended.
 *
 * Returns the query of the join, whose range table becomes a part of the plan's.
 */
Query *plan_presampled_inputs(PlannerInfo *root, const SampledClause &clause,
                              ListOf<SampledTable> tables);

struct FilterPlan;

/* The same, for tables that are filtered as they are read. */
void plan_filtered_inputs(PlannerInfo *root, const SampledClause &clause,
                          ListOf<SampledTable> tables, FilterPlan *filters);

} // namespace joinsample
