#pragma once

#include "query/clause/markers.h"
#include "query/expressions/join_graph.h"
#include "rows/plan/description.h"

namespace joinsample
{

struct Terms
{
    ListOf<Tree> trees;
    const char *obstacle = nullptr; /* why the trees are of no use */
};

/* Turns the blocks of a join into trees that carry the weights and strata. */
Terms build_terms(const JoinGraph &graph, const Markers &markers);

} // namespace joinsample
