#include "join/lookup/partition_router.h"

#include "join/lookup/key_index.h"
#include "scan/heap/heap_input.h"

extern "C"
{
#include "partitioning/partbounds.h"
#include "partitioning/partdesc.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
}

namespace joinsample
{

PartitionRouter *PartitionRouter::for_edge(const RootedEdge &edge)
{
    Relation table = edge.child->input->as_heap()->table();
    const PartitionKey by = RelationGetPartitionKey(table);

    if (by == nullptr || by->partnatts != 1 || by->partattrs[0] == InvalidAttrNumber)
        return nullptr;
    for (int i = 0; i < edge.keys.size(); i++)
    {
        const Comparison &key = *edge.keys[i];

        if (attribute_behind(key.operand[1]->expr, edge.child->input->spec) == by->partattrs[0] &&
            key.type[0] == by->partopcintype[0] && key.collation == by->partcollation[0] &&
            op_in_opfamily(key.op, by->partopfamily[0]))
            return make<PartitionRouter>(table, i);
    }
    return nullptr;
}

/* The server keeps both for as long as the table is open. */
PartitionRouter::PartitionRouter(Relation table, int key)
    : key_(key), partition_key_(RelationGetPartitionKey(table)),
      partitions_(RelationGetPartitionDesc(table, false))
{
}

/* The position among the bounds, or -1. */
int PartitionRouter::bound_of(Datum value) const
{
    PartitionBoundInfo bounds = partitions_->boundinfo;
    FmgrInfo *function = partition_key_->partsupfunc;
    Oid *collation = partition_key_->partcollation;
    bool is_null = false;
    bool is_equal = false;

    if (partition_key_->strategy == PARTITION_STRATEGY_HASH)
        return static_cast<int>(
            compute_partition_hash_value(1, function, collation, &value, &is_null) %
            bounds->nindexes);
    if (partition_key_->strategy == PARTITION_STRATEGY_RANGE)
        return partition_range_datum_bsearch(function, collation, bounds, 1, &value, &is_equal) + 1;

    const int bound = partition_list_bsearch(function, collation, bounds, value, &is_equal);

    return is_equal ? bound : -1;
}

bool PartitionRouter::route(Datum value, Oid *partition) const
{
    *partition = InvalidOid;
    if (partitions_->nparts == 0)
        return true;

    const int bound = bound_of(value);
    int index = bound >= 0 ? partitions_->boundinfo->indexes[bound] : -1;

    if (index < 0)
        index = partitions_->boundinfo->default_index;
    if (index < 0)
        return true;
    *partition = partitions_->oids[index];
    return partitions_->is_leaf[index];
}

} // namespace joinsample
