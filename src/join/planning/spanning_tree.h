#pragma once

#include "join/tree.h"
#include "query/expressions/join_graph.h"

namespace joinsample
{

/*
 * Builds the tree of a part's members and clauses, leaving its attachments aside.
 *
 * `outer` are the relations of the enclosing parts, or null at the top. With them the tree gets
 * an entry edge, which decides its root. Otherwise the root is `fixed_root` unless that is zero.
 */
Tree *span_members(const JoinGraph &graph, const Part *part, Relids outer, int fixed_root);

/* The index of the tree's node for a relation, or -1. */
int node_of(const JoinGraph &graph, const Tree *tree, int relid);

} // namespace joinsample
