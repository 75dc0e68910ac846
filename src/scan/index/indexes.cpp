#include "scan/index/indexes.h"

#include "pg/catalog/standby.h"

extern "C"
{
#include "catalog/pg_am.h"
#include "catalog/pg_index.h"
}

namespace joinsample
{

/* An index built over broken HOT chains lacks rows that an older snapshot sees. */
bool is_complete_btree(Relation index, Snapshot snapshot)
{
    return index->rd_rel->relam == BTREE_AM_OID && index->rd_index->indisvalid &&
           RelationGetIndexPredicate(index) == NIL && !was_built_after(index, snapshot) &&
           (!index->rd_index->indcheckxmin ||
            TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                                  TransactionXmin));
}

bool may_index_filters(const HeapInput &table, Expressions filters)
{
    const Bitmapset *slots = add_slots(nullptr, filters);

    for (const Column *column : table.spec.columns)
    {
        if (!bms_is_member(column->slot, slots))
            continue;

        /* A scan by ctid or of a whole row needs no index on a column. */
        if (column->attribute <= 0)
            return true;
        for (const HeapInput::Partition *partition : table.partitions())
        {
            const AttrNumber *map = partition->layout.attributes;
            const int attribute = map != nullptr ? map[column->attribute - 1] : column->attribute;
            const auto reads_it = [&](Relation index) {
                const int16 *keys = index->rd_index->indkey.values;
                Bitmapset *read = nullptr;

                pull_varattnos(as_node(list_make2(RelationGetIndexExpressions(index),
                                                  RelationGetIndexPredicate(index))),
                               1, &read);
                return std::count(keys, keys + IndexRelationGetNumberOfKeyAttributes(index),
                                  attribute) > 0 ||
                       bms_is_member(attribute - FirstLowInvalidHeapAttributeNumber, read);
            };

            if (any_index(partition->relation, reads_it))
                return true;
        }
    }
    return false;
}

} // namespace joinsample
