/*
 * Without the equalities of its key, a join falls apart into components. For one key value, the
 * join is the cross product of the components' rows, so each can be read on its own and the join
 * itself is never computed. A condition or an aggregate that spans two components makes them one.
 */
#pragma once

#include "scan/commands/select.h"
#include "stored/advice/workload_query.h"

namespace joinsample
{

struct Component
{
    Bitmapset *relids = nullptr;
    List *conditions = NIL;
    List *keyed = NIL; /* positions in WorkloadQuery::keyed; never empty */
    bool has_aggregate = false;
};

ListOf<Component> components_of(const WorkloadQuery &query, List *conditions,
                                const WorkloadAggregate &aggregate);

/* The key's Vars. */
List *key_columns(const KeyColumns &table);

/* Runs SELECT targets FROM the component, as the caller and under the active snapshot. */
void read_component(const WorkloadQuery &query, const Component &component, List *targets,
                    Progress &progress, RowVisitor visit);

} // namespace joinsample
