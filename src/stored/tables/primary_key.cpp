#include "stored/tables/primary_key.h"

#include "pg/compat.h"
#include "stored/tables/relations.h"

namespace joinsample
{

List *primary_key_of(Relation table)
{
    const Oid oid = RelationGetPrimaryKeyIndex(table);
    List *columns = NIL;

    if (!OidIsValid(oid) || has_inheritance_children(table))
        return NIL;

    Relation index = index_open(oid, AccessShareLock);

    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
        columns = lappend_int(columns, index->rd_index->indkey.values[i]);
    index_close(index, NoLock);
    return columns;
}

bool find_by_primary_key(Relation leaf, const Datum *values, Snapshot snapshot,
                         TupleTableSlot *slot)
{
    Relation index = index_open(RelationGetPrimaryKeyIndex(leaf), AccessShareLock);
    const int count = IndexRelationGetNumberOfKeyAttributes(index);
    ScanKeyData keys[INDEX_MAX_KEYS];

    for (int i = 0; i < count; i++)
    {
        const Oid type = index->rd_opcintype[i];
        const Oid equals =
            get_opfamily_member(index->rd_opfamily[i], type, type, BTEqualStrategyNumber);

        ScanKeyEntryInitialize(&keys[i], 0, static_cast<AttrNumber>(i + 1), BTEqualStrategyNumber,
                               InvalidOid, index->rd_indcollation[i], get_opcode(equals),
                               values[i]);
    }

    IndexScanDesc scan = begin_index_scan(leaf, index, snapshot, count);

    index_rescan(scan, keys, count, nullptr, 0);

    const bool found = index_getnext_slot(scan, ForwardScanDirection, slot);

    index_endscan(scan);
    index_close(index, NoLock);
    return found;
}

} // namespace joinsample
