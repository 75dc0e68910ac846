/*
 * Without the equalities of its key, a join falls apart into branches. For one key value, the join
 * is the cross product of the branches' rows, so each can be read on its own and the join itself
 * is never computed. A condition or an aggregate that spans two branches makes them one.
 */
#pragma once

#include "stored/advice/workload_query.h"
#include "scan/select.h"

namespace joinsample
{

struct QueryBranch
{
    Bitmapset *relids = nullptr;
    List *conditions = NIL;
    List *keyed = NIL; /* positions in WorkloadQuery::keyed; never empty */
    bool has_aggregate = false;
};

ListOf<QueryBranch> branches_of(const WorkloadQuery &query, List *conditions,
                                const WorkloadAggregate &aggregate);

/* The key's Vars. */
List *key_columns(const KeyColumns &table);

/* Runs SELECT targets FROM the branch, as the caller and under the active snapshot. */
void read_branch(const WorkloadQuery &query, const QueryBranch &branch, List *targets,
                 Progress &progress, RowConsumer &consumer);

} // namespace joinsample
