#include "join/counting/acceptance.h"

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

bool Acceptance::enter_by_index(const Tree &tree, ListOf<Input> inputs, ListOf<RootedEdge> &entries)
{
    for (const Check *check : tree.checks)
        for (const Tree *alternative : check->alternatives)
        {
            RootedEdge *entry = entries.add(enter(*alternative, inputs));

            if (alternative->nodes.size() > 1 || !alternative->checks.empty() ||
                find_key_index(*entry) == nullptr)
                return false;

            /* The candidate is in the wide row, so a condition on both is just another filter. */
            entry->child->filters.add_all(alternative->residual);
        }
    return true;
}

Acceptance::Acceptance(JoinContext &context, const Tree &tree, ListOf<IndexLookup> lookups)
    : context_(context), residual_(tree.residual),
      loader_(context.inputs, slots_to_load(tree, context.inputs), context.row)
{
    int next_lookup = 0;

    check_stack_depth();
    for (const Check *check : tree.checks)
    {
        Test *test = tests_.add(make<Test>(check->negated));

        for (const Tree *alternative : check->alternatives)
        {
            if (lookups.empty())
            {
                test->alternatives.add(read_alternative(*alternative));
                continue;
            }

            IndexLookup *lookup = lookups[next_lookup++];

            test->alternatives.add(make<Alternative>(&lookup->edge()))->lookup = lookup;
        }
    }
}

Acceptance::Alternative *Acceptance::read_alternative(const Tree &tree) const
{
    auto *alternative = make<Alternative>(enter(tree, context_.inputs));

    alternative->subtree = Counted::below(
        context_, *alternative->entry, tree.has_holes() ? Retain::Rows : Retain::Totals, nullptr);
    if (tree.has_holes())
        alternative->acceptance = make<Acceptance>(context_, tree);
    alternative->operands = entry_operands(*tree.entry);
    alternative->values = make_array<Values *>(alternative->operands.size());
    for (int i = 0; i < alternative->operands.size(); i++)
        alternative->values[i] = make<Values>();
    alternative->refs = make_array<RowRef>(context_.width());
    return alternative;
}

bool Acceptance::accepts(const RowRef *refs) const
{
    context_.row.forget();
    loader_.load(refs);
    if (!context_.row.passes(residual_))
        return false;

    for (const Test *test : tests_)
    {
        bool exists = false;

        for (const Alternative *alternative : test->alternatives)
            exists = exists || has_partner(*alternative);
        if (exists == test->negated)
            return false;
    }
    return true;
}

bool Acceptance::has_partner(const Alternative &alternative) const
{
    WideRow &row = context_.row;

    if (!row.passes(alternative.entry->gate))
        return false;
    if (alternative.lookup != nullptr)
    {
        alternative.lookup->seek();
        return alternative.lookup->next_witness() != no_row;
    }
    if (!evaluate_all(row, alternative.operands, alternative.values))
        return false;

    const Partners partners = alternative.subtree->partners_of(alternative.values);
    const uint64 candidates = alternative.subtree->table().mass(partners);

    if (alternative.acceptance == nullptr)
        return candidates > 0;
    for (uint64 offset = 0; offset < candidates; offset++)
    {
        CHECK_FOR_INTERRUPTS();
        std::fill_n(alternative.refs, context_.width(), no_row);
        alternative.subtree->resolve(partners, {offset}, alternative.refs);
        if (alternative.acceptance->accepts(alternative.refs))
            return true;
    }
    return false;
}

} // namespace joinsample
