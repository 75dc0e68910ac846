/*
 * Routes a look-up to the one partition that can answer it.
 */
#pragma once

#include "join/rooted_tree.h"

extern "C"
{
#include "partitioning/partdefs.h"
#include "utils/relcache.h"
}

namespace joinsample
{

/* Tells which partition of an edge's child can hold a key, so that the others need no look-up. */
class PartitionRouter
{
public:
    /* Null unless the child is partitioned by one of the edge's keys. */
    static PartitionRouter *for_edge(const RootedEdge &edge);

    PartitionRouter(Relation table, int key);

    /* The position of that key in the edge. */
    int key() const { return key_; }

    /* False if the partition has partitions of its own. It is InvalidOid if there is none. */
    bool route(Datum value, Oid *partition) const;

private:
    int bound_of(Datum value) const;

    int key_;
    PartitionKey partition_key_;
    PartitionDesc partitions_;
};

} // namespace joinsample
