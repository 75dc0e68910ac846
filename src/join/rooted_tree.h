/*
 * A term's tree, once the executor has chosen its root.
 */
#pragma once

#include "join/tree.h"
#include "scan/heap/found_rows.h"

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

    /* Keys that close a cycle. Their side 0 is a node that is resolved before the child. */
    ListOf<Comparison> chords = {};

    /* What find_key_index has chosen, which lasts as long as the edge. */
    MemoryContext context = CurrentMemoryContext;
    mutable const KeyIndex *index = nullptr;
    mutable bool has_sought_index = false;

    /* Whether a row of the join includes a row of the child. */
    bool contributes() const { return kind == JoinKind::Inner || kind == JoinKind::Left; }

    /* Side 0 of the keys and of the bounds, and then the gate. */
    Expressions parent_operands() const
    {
        Expressions all = operands(keys, 0);

        all.add_all(operands(bounds, 0));
        all.add_all(gate);
        return all;
    }
};

struct RootedNode
{
    int index = 0; /* of the input */
    Input *input = nullptr;
    Expressions filters; /* all of them, policies first */
    Expressions weights;
    ListOf<RootedEdge> edges;
    FoundRows *found = nullptr; /* all the rows that can matter to this sample, if they are few */
};

/* Copies of the comparisons, with their sides exchanged. */
ListOf<Comparison> commuted(ListOf<Comparison> comparisons);

RootedNode *root_at(const Tree &tree, int node, ListOf<Input> inputs);

/* Hands the chords of the tree to the edges that can look them up. Returns to how many. */
int close_cycles(const Tree &tree, const RootedNode &root);

/* The tree of a check, as the child of the candidate row. */
RootedEdge *enter(const Tree &tree, ListOf<Input> inputs);

/* The nodes that may be the root, largest table first. That depends on no statistics. */
List *roots_by_size(const Tree &tree, ListOf<Input> inputs);

/* Zero unless the input is a table. */
uint64 pages_of(Input *input);
uint64 pages_of(ListOf<Input> inputs);

} // namespace joinsample
