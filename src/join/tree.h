/*
 * A join as its readers know it: a union of disjoint terms.
 *
 * Each term is a tree. Its nodes are inputs, and its edges are the conditions by which rows can be
 * counted without being paired up. Whatever else the query demands is left over as residual
 * conditions and checks, which reject candidates.
 *
 * Expressions read the "wide row": the scan tuple, with a slot for each column of every input.
 */
#pragma once

#include "keys/comparison.h"
#include "query/expressions/join_graph.h"
#include "scan/input_spec.h"

namespace joinsample
{

/* An inner join can be followed either way. Otherwise node[0] is the parent. */
struct Edge
{
    int node[2] = {};
    JoinKind kind = JoinKind::Inner;
    ListOf<Comparison> keys;
    ListOf<Comparison> bounds; /* all on one expression of whichever node can be the child */
    Expressions gate;          /* on the parent alone; a row that fails has no partners */
};

struct TreeNode
{
    int input = 0;
    bool may_be_root = false;
    Expressions filters; /* besides the input's own */
    Expressions weights;
};

struct Tree;

/* EXISTS or NOT EXISTS that only a whole candidate row can decide. */
struct Check
{
    bool negated = false;
    ListOf<Tree> alternatives;
};

struct Tree
{
    ListOf<TreeNode> nodes;
    ListOf<Edge> edges;
    ListOf<Edge> chords; /* the keys among the residual conditions, each of which closes a cycle */
    Expressions residual;
    ListOf<Check> checks;
    Expressions strata;    /* on the only node that may be the root */
    Edge *entry = nullptr; /* in a check: from the candidate row, as side 0, to the root */

    bool has_holes() const { return !residual.empty() || !checks.empty(); }
};

struct JoinSpec
{
    /* Conditions without columns. Unless they hold, the join is empty and nothing else may run. */
    Expressions guards;
    ListOf<InputSpec> inputs;
    ListOf<Tree> terms;
    bool parallel_allowed = false;

    bool has_holes() const
    {
        for (const Tree *term : terms)
            if (term->has_holes())
                return true;
        return false;
    }
};

} // namespace joinsample
