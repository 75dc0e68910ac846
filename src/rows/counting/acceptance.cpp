#include "rows/counting/acceptance.h"

namespace joinsample
{
namespace
{

Expressions entry_operands(const Edge &entry)
{
    Expressions all = operands(entry.keys, 0);

    all.add_all(operands(entry.bounds, 0));
    return all;
}

Bitmapset *slots_read(const Tree &tree, Bitmapset *slots)
{
    for (const Check *check : tree.checks)
        for (const Tree *inner : check->alternatives)
        {
            slots = add_slots(add_slots(slots, entry_operands(*inner->entry)), inner->entry->gate);
            slots = slots_read(*inner, slots);
        }
    return add_slots(slots, tree.residual);
}

/* Each tree loads its own inputs' columns, also those that only a nested check reads. */
Bitmapset *slots_to_load(const Tree &tree, ListOf<Input> inputs)
{
    Bitmapset *own = nullptr;

    for (const TreeNode *node : tree.nodes)
        for (const Column *column : inputs[node->input]->spec.columns)
            own = bms_add_member(own, column->slot);
    return bms_int_members(own, slots_read(tree, nullptr));
}

} // namespace

Acceptance::Acceptance(Execution &execution, const Tree &tree)
    : execution_(execution), residual_(tree.residual),
      loader_(execution.inputs, slots_to_load(tree, execution.inputs), execution.row)
{
    check_stack_depth();
    for (const Check *check : tree.checks)
    {
        Test *test = tests_.add(make<Test>(check->negated));

        for (const Tree *alternative : check->alternatives)
            test->alternatives.add(read_subtree(*alternative));
    }
}

Acceptance::Subtree *Acceptance::read_subtree(const Tree &tree) const
{
    auto *subtree = make<Subtree>(enter(tree, execution_.inputs));

    subtree->branch = Counted::below(execution_, *subtree->entry,
                                     tree.has_holes() ? Retain::Rows : Retain::Totals, nullptr);
    if (tree.has_holes())
        subtree->acceptance = make<Acceptance>(execution_, tree);
    subtree->operands = entry_operands(*tree.entry);
    subtree->values = make_array<Values *>(subtree->operands.size());
    for (int i = 0; i < subtree->operands.size(); i++)
        subtree->values[i] = make<Values>();
    subtree->refs = make_array<RowRef>(execution_.width());
    return subtree;
}

bool Acceptance::accepts(const RowRef *refs) const
{
    execution_.row.forget();
    loader_.load(refs);
    if (!execution_.row.passes(residual_))
        return false;

    for (const Test *test : tests_)
    {
        bool exists = false;

        for (const Subtree *alternative : test->alternatives)
            exists = exists || has_partner(*alternative);
        if (exists == test->negated)
            return false;
    }
    return true;
}

bool Acceptance::has_partner(const Subtree &subtree) const
{
    WideRow &row = execution_.row;

    if (!row.passes(subtree.entry->gate))
        return false;
    for (int i = 0; i < subtree.operands.size(); i++)
    {
        bool is_null = false;

        subtree.values[i]->value[0] = row.evaluate(subtree.operands[i], &is_null);
        if (is_null)
            return false;
    }

    const Partners partners = subtree.branch->partners_of(subtree.values);
    const uint64 candidates = subtree.branch->table().mass(partners);

    if (subtree.acceptance == nullptr)
        return candidates > 0;
    for (uint64 offset = 0; offset < candidates; offset++)
    {
        CHECK_FOR_INTERRUPTS();
        std::fill_n(subtree.refs, execution_.width(), no_row);
        subtree.branch->resolve(partners, {offset}, subtree.refs);
        if (subtree.acceptance->accepts(subtree.refs))
            return true;
    }
    return false;
}

} // namespace joinsample
