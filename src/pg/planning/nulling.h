/*
 * From PostgreSQL 16, a column as its table's scan yields it and the same column above an outer
 * join are different nodes: the second names the joins that can make it NULL. We reason about
 * columns as scanned, and mark them only when we ask the server to plan a join that yields them.
 */
#pragma once

#include "pg/nodes/walk.h"

namespace joinsample
{

template <class T>
T *as_scanned(const T *tree)
{
    return replace_nodes(tree, [](Node *node) {
        return IsA(node, Var) ? as_node(set_nulling_joins(copy_node(castNode(Var, node)), nullptr))
                              : nullptr;
    });
}

/* The expressions in a row of the SELECT's join. A placeholder must belong to one relation. */
List *as_joined(const PlannerInfo *root, List *exprs);

} // namespace joinsample
