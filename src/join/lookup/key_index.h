/*
 * Which indexes can find the partners along an edge.
 */
#pragma once

#include "join/rooted_tree.h"
#include "scan/index/indexes.h"

extern "C"
{
#include "access/genam.h"
}

namespace joinsample
{

/* A B-tree index of an edge's child, and its likes on the child's partitions. */
struct KeyIndex
{
    List *indexes = NIL; /* for each of HeapInput::partitions(); InvalidOid if it has no storage */
    List *keys = NIL;    /* for each leading column, the position of its key in the edge */
    bool unique = false; /* proves that no row has two partners */
};

/* The best such index, or null. The edge remembers the answer. */
const KeyIndex *find_key_index(const RootedEdge &edge);

/* For the leading columns of one of the indexes. The caller fills in their arguments. */
ScanKey make_scan_keys(Relation index, const RootedEdge &edge, const KeyIndex &match);

/*
 * Whether PostgreSQL could find partners through an index in a way that we cannot: for a range, an
 * overlap, an OR or an expression. It looks at the catalog alone, not at statistics.
 */
bool has_other_index_condition(const Tree &tree, ListOf<Input> inputs);

} // namespace joinsample
