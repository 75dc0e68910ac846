#pragma once

#include "rows/plan/description.h"
#include "scan/input.h"

namespace joinsample
{

struct KeyIndex;
struct RootedNode;

/* An edge as seen from the parent, which is side 0 of its comparisons. */
struct RootedEdge
{
    JoinKind kind = JoinKind::Inner;
    ListOf<Comparison> keys;
    ListOf<Comparison> bounds;
    Expressions gate;
    RootedNode *child = nullptr;
    mutable const KeyIndex *index = nullptr; /* what find_key_index has chosen */

    /* Whether a row of the join includes a row of the child. */
    bool contributes() const { return kind == JoinKind::Inner || kind == JoinKind::Left; }
};

struct RootedNode
{
    int index = 0; /* of the input */
    Input *input = nullptr;
    Expressions filters; /* all of them, policies first */
    Expressions weights;
    ListOf<RootedEdge> edges;
};

/* Copies of the comparisons, with their sides exchanged. */
ListOf<Comparison> commuted(ListOf<Comparison> comparisons);

RootedNode *root_at(const Tree &tree, int node, ListOf<Input> inputs);

/* The tree of a check, as the child of the candidate row. */
RootedEdge *enter(const Tree &tree, ListOf<Input> inputs);

/* The nodes that may be the root, largest table first. That depends on no statistics. */
List *roots_by_size(const Tree &tree, ListOf<Input> inputs);

/* Zero unless the input is a table. */
uint64 pages_of(Input *input);

} // namespace joinsample
