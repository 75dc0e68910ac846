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

} // namespace joinsample
