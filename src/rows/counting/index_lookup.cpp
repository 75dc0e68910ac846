#include "rows/counting/index_lookup.h"

#include "scan/heap_input.h"

extern "C"
{
#include "access/hash.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* The operator that compares an index column with the parent's value. */
Oid index_operator(Relation index, int column, const Comparison &key)
{
    return get_opfamily_member(index->rd_opfamily[column], index->rd_opcintype[column], key.type[0],
                               BTEqualStrategyNumber);
}

bool can_search(Relation index, int column, const Comparison &key, const InputSpec &table)
{
    const int slot = plain_slot(key.operand[1]->expr);
    bool same_column = false;

    for (const Column *candidate : table.columns)
        same_column =
            same_column || (candidate->slot == slot &&
                            candidate->attribute == index->rd_index->indkey.values[column]);
    if (!same_column || index->rd_indcollation[column] != key.collation ||
        !op_in_opfamily(key.op, index->rd_opfamily[column]))
        return false;

    /* The operator sees the keys of rows that a policy hides. */
    const Oid op = index_operator(index, column, key);
    return OidIsValid(op) && (table.policies.empty() || get_func_leakproof(get_opcode(op)));
}

/* An index built over broken HOT chains lacks rows that an older snapshot sees. */
bool is_usable(Relation index)
{
    return index->rd_rel->relam == BTREE_AM_OID && index->rd_index->indisvalid &&
           RelationGetIndexPredicate(index) == NIL &&
           (!index->rd_index->indcheckxmin ||
            TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                                  TransactionXmin));
}

KeyIndex *match(Relation index, const RootedEdge &edge)
{
    auto *found = make<KeyIndex>(RelationGetRelid(index));
    const int columns = IndexRelationGetNumberOfKeyAttributes(index);

    for (int column = 0; column < columns && column == list_length(found->keys); column++)
        for (int key = 0; key < edge.keys.size() && column == list_length(found->keys); key++)
            if (can_search(index, column, *edge.keys[key], edge.child->input->spec))
                found->keys = lappend_int(found->keys, key);

    found->unique = index->rd_index->indisunique && index->rd_index->indimmediate &&
                    list_length(found->keys) == columns;
    return found->keys != NIL ? found : nullptr;
}

} // namespace

const KeyIndex *find_key_index(const RootedEdge &edge)
{
    HeapInput *input = edge.child->input->as_heap();
    const KeyIndex *best = nullptr;
    ListCell *cell;

    /* DROP INDEX CONCURRENTLY may mark our index invalid, but keeps it complete until we end. */
    if (edge.index != nullptr)
        return edge.index;
    if (input == nullptr || input->partitions().size() != 1 || !edge.bounds.empty() ||
        input->table()->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
        return nullptr;

    foreach (cell, RelationGetIndexList(input->table()))
    {
        Relation index = index_open(lfirst_oid(cell), AccessShareLock);
        const KeyIndex *found = is_usable(index) ? match(index, edge) : nullptr;

        if (found != nullptr &&
            (best == nullptr || std::pair(found->unique, list_length(found->keys)) >
                                    std::pair(best->unique, list_length(best->keys))))
            best = found;
        index_close(index, NoLock);
    }
    return edge.index = best;
}

ScanKey make_scan_keys(Relation index, const RootedEdge &edge, const KeyIndex &match)
{
    auto *scan_keys = make_array<ScanKeyData>(list_length(match.keys));

    for (int column = 0; column < list_length(match.keys); column++)
    {
        const Comparison &key = *edge.keys[list_nth_int(match.keys, column)];

        ScanKeyEntryInitialize(&scan_keys[column], 0, static_cast<AttrNumber>(column + 1),
                               BTEqualStrategyNumber, key.type[0], key.collation,
                               get_opcode(index_operator(index, column, key)), 0);
    }
    return scan_keys;
}

Bitmapset *slots_for_lookups(const RootedNode &node)
{
    Bitmapset *slots = add_slots(nullptr, node.filters);

    for (const RootedEdge *edge : node.edges)
        slots = add_slots(add_slots(slots, operands(edge->keys, 0)), edge->gate);
    return slots;
}

IndexLookup::IndexLookup(Execution &execution, const RootedEdge &edge, const KeyIndex &index)
    : execution_(execution), child_(*edge.child), index_(index_open(index.index, NoLock)),
      indexed_keys_(index.keys), scan_keys_(make_scan_keys(index_, edge, index)),
      decoder_(child_.input->spec, add_slots(slots_for_lookups(child_), operands(edge.keys, 1)),
               execution.row)
{
    const HeapInput &input = *child_.input->as_heap();

    scan_ = begin_index_scan(input.table(), index_, input.snapshot(), list_length(index.keys));
    slot_ = table_slot_create(input.table(), nullptr);

    for (int i = 0; i < edge.keys.size(); i++)
    {
        const Comparison *comparison = edge.keys[i];
        Key *key = keys_.add(make<Key>(comparison));

        key->is_indexed = list_member_int(index.keys, i);
        fmgr_info(get_opcode(get_opfamily_member(comparison->family, comparison->type[0],
                                                 comparison->type[1], HTEqualStrategyNumber)),
                  &key->equal);
    }
}

void IndexLookup::seek()
{
    exhausted_ = false;
    for (Key *key : keys_)
    {
        bool is_null = false;

        key->sought = execution_.row.evaluate(key->comparison->operand[0], &is_null);
        exhausted_ = exhausted_ || is_null;
    }
    if (exhausted_)
        return;
    for (int column = 0; column < list_length(indexed_keys_); column++)
        scan_keys_[column].sk_argument = keys_[list_nth_int(indexed_keys_, column)]->sought;
    index_rescan(scan_, scan_keys_, list_length(indexed_keys_), nullptr, 0);
}

RowRef IndexLookup::next()
{
    while (!exhausted_ && index_getnext_slot(scan_, ForwardScanDirection, slot_))
    {
        const RowRef ref = make_ref(ItemPointerGetBlockNumber(&slot_->tts_tid),
                                    ItemPointerGetOffsetNumber(&slot_->tts_tid));

        CHECK_FOR_INTERRUPTS();
        if (!decoder_.empty())
            decoder_.load(child_.input->fetch(ref), ref);
        if (execution_.row.passes(child_.filters) && matches_other_keys())
            return ref;
    }
    exhausted_ = true;
    return no_row;
}

bool IndexLookup::matches_other_keys()
{
    for (Key *key : keys_)
    {
        if (key->is_indexed)
            continue;

        bool is_null = false;
        const Datum value = execution_.row.evaluate(key->comparison->operand[1], &is_null);
        MemoryContext caller = MemoryContextSwitchTo(execution_.row.scratch());
        const bool equal =
            !is_null && DatumGetBool(FunctionCall2Coll(&key->equal, key->comparison->collation,
                                                       key->sought, value));

        MemoryContextSwitchTo(caller);
        if (!equal)
            return false;
    }
    return true;
}

void IndexLookup::close()
{
    ExecDropSingleTupleTableSlot(slot_);
    index_endscan(scan_);
    index_close(index_, NoLock);
}

} // namespace joinsample
