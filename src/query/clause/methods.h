/*
 * The join_* methods of TABLESAMPLE.
 */
#pragma once

#include "query/clause/markers.h"
#include "sampling/request.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

struct SampledClause;

struct MethodInfo
{
    const char *name;
    Method method; /* of a method that samples the join's rows */

    /* Replaces the SELECT's FROM and WHERE. */
    void (*plan)(PlannerInfo *root, const SampledClause &clause);
};

/* A join_* clause and its markers, taken out of a preprocessed SELECT. */
struct SampledClause
{
    const MethodInfo *method;
    int relid; /* of the table that carried it */
    List *arguments;
    Expr *seed;
    List *outer_values; /* that make rescans independent */
    Markers markers;
    const char *rewritten_from; /* what the user wrote, if that was not a clause */
};

/* Null if there is none. Defined in method_table.cpp. */
const MethodInfo *method_named(const char *name);

/* Null unless the entry has a join_* clause. */
const MethodInfo *method_of(const RangeTblEntry *entry);

/* joinsample.result, which carries a clause where no other table can. */
Oid carrier_table();

/* The entry that has the query's join_* clause, if any. Refuses a clause that cannot work there. */
RangeTblEntry *find_sampled_entry(const Query *query);

} // namespace joinsample
