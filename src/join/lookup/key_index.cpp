#include "join/lookup/key_index.h"

#include "scan/heap/heap_input.h"

extern "C"
{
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

/* `map` translates the table's attributes into those of the index's partition, unless null. */
bool can_search(Relation index, int column, const Comparison &key, const InputSpec &table,
                const AttrNumber *map)
{
    const AttrNumber attribute = attribute_behind(key.operand[1]->expr, table);

    if (attribute <= 0 ||
        index->rd_index->indkey.values[column] !=
            (map != nullptr ? map[attribute - 1] : attribute) ||
        index->rd_indcollation[column] != key.collation ||
        !op_in_opfamily(key.op, index->rd_opfamily[column]))
        return false;

    /* The operator sees the keys of rows that a policy hides. */
    const Oid op = index_operator(index, column, key);

    return OidIsValid(op) && (table.policies.empty() || get_func_leakproof(get_opcode(op)));
}

/* The keys of the edge that the index's leading columns can look up. */
List *searchable_keys(Relation index, const RootedEdge &edge, const AttrNumber *map)
{
    Snapshot snapshot = edge.child->input->as_heap()->snapshot();
    const int columns =
        is_complete_btree(index, snapshot) ? IndexRelationGetNumberOfKeyAttributes(index) : 0;
    List *keys = NIL;

    for (int column = 0; column < columns && column == list_length(keys); column++)
        for (int key = 0; key < edge.keys.size() && column == list_length(keys); key++)
            if (can_search(index, column, *edge.keys[key], edge.child->input->spec, map))
                keys = lappend_int(keys, key);
    return keys;
}

/* An inheritance parent's unique index says nothing about its children. */
KeyIndex *best_index(const HeapInput &input, const RootedEdge &edge, Oid *chosen)
{
    const bool covers_all =
        input.is_one_table() || input.table()->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
    auto *best = make<KeyIndex>();

    any_index(input.table(), [&](Relation index) {
        List *keys = searchable_keys(index, edge, nullptr);
        const bool unique = covers_all && index->rd_index->indisunique &&
                            index->rd_index->indimmediate &&
                            list_length(keys) == IndexRelationGetNumberOfKeyAttributes(index);

        if (std::pair(unique, list_length(keys)) > std::pair(best->unique, list_length(best->keys)))
        {
            *best = {NIL, keys, unique};
            *chosen = RelationGetRelid(index);
        }
        return false;
    });
    return best->keys != NIL ? best : nullptr;
}

const KeyIndex *match_indexes(const HeapInput &input, const RootedEdge &edge)
{
    Oid of_table = InvalidOid;
    KeyIndex *match = best_index(input, edge, &of_table);

    if (match == nullptr)
        return nullptr;
    for (const HeapInput::Partition *partition : input.partitions())
    {
        Oid own = InvalidOid;

        if (RELKIND_HAS_STORAGE(partition->relation->rd_rel->relkind))
        {
            if (partition->relation == input.table())
                own = of_table;
            else if (!any_index(partition->relation, [&](Relation index) {
                         own = RelationGetRelid(index);
                         return equal(searchable_keys(index, edge, partition->layout.attributes),
                                      match->keys);
                     }))
                return nullptr;
        }
        match->indexes = lappend_oid(match->indexes, own);
    }
    return match;
}

/* Whether an index could test the operand by the operator. Without one, a function may find a way.
 */
bool is_indexed(Expr *operand, Oid op, ListOf<Input> inputs)
{
    const int slot = bms_next_member(slots_in(operand), -1);

    for (Input *input : inputs)
    {
        const auto serves = [&](Relation index) {
            /* An index has the attribute zero for an expression, as we do. */
            const AttrNumber attribute = attribute_behind(operand, input->spec);

            for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); column++)
                if (index->rd_index->indkey.values[column] == attribute &&
                    (!OidIsValid(op) || op_in_opfamily(op, index->rd_opfamily[column]) ||
                     op_in_opfamily(get_commutator(op), index->rd_opfamily[column])))
                    return true;
            return false;
        };

        for (const Column *column : input->spec.columns)
            if (column->slot == slot && input->as_heap() != nullptr)
                return any_index(input->as_heap()->table(), serves);
    }
    return false;
}

bool is_index_condition(Node *node, ListOf<Input> inputs)
{
    Oid op = InvalidOid;
    List *operands = NIL;

    if (IsA(node, OpExpr))
    {
        op = castNode(OpExpr, node)->opno;
        operands = castNode(OpExpr, node)->args;
    }
    else if (IsA(node, ScalarArrayOpExpr))
    {
        op = castNode(ScalarArrayOpExpr, node)->opno;
        operands = castNode(ScalarArrayOpExpr, node)->args;
    }
    else if (IsA(node, FuncExpr) && exprType(node) == BOOLOID &&
             OidIsValid(get_func_support(castNode(FuncExpr, node)->funcid)))
        operands = castNode(FuncExpr, node)->args;

    for (Expr *operand : each<Expr>(operands))
        if (is_indexed(operand, op, inputs))
            return true;
    return false;
}

} // namespace

/* DROP INDEX CONCURRENTLY may mark our index invalid, but keeps it complete until we end. */
const KeyIndex *find_key_index(const RootedEdge &edge)
{
    const HeapInput *input = edge.child->input->as_heap();

    if (input != nullptr && !std::exchange(edge.has_sought_index, true))
    {
        MemoryContext caller = MemoryContextSwitchTo(edge.context);

        edge.index = match_indexes(*input, edge);
        MemoryContextSwitchTo(caller);
    }
    return edge.index;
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

bool has_other_index_condition(const Tree &tree, ListOf<Input> inputs)
{
    for (const Expression *condition : tree.residual)
        if (any_node(condition->expr, [&](Node *node) { return is_index_condition(node, inputs); }))
            return true;

    for (const Edge *edge : tree.edges)
        for (int side = 0; side < 2; side++)
        {
            for (const Comparison *bound : edge->bounds)
                if (edge->keys.empty() && is_indexed(bound->operand[side]->expr, bound->op, inputs))
                    return true;
            for (const Comparison *key : edge->keys)
                if (Expr *operand = key->operand[side]->expr;
                    plain_slot(operand) < 0 && is_indexed(operand, key->op, inputs))
                    return true;
        }

    /* A check is never narrowed, so even a plain key counts. */
    return !tree.checks.empty();
}

} // namespace joinsample
