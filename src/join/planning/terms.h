#pragma once

#include "join/tree.h"
#include "query/clause/markers.h"
#include "query/expressions/join_graph.h"

namespace joinsample
{

struct Terms
{
    ListOf<Tree> trees;
    Reason obstacle = {}; /* why the trees are of no use */
};

/* Turns the parts of a join into trees that carry the weights and strata. */
Terms build_terms(const JoinGraph &graph, const Markers &markers);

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
