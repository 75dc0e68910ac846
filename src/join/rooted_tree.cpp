#include "join/rooted_tree.h"

#include "scan/heap/heap_input.h"

namespace joinsample
{
namespace
{

RootedNode *descend(const Tree &tree, int node, const Edge *from, ListOf<Input> inputs);

ListOf<Comparison> seen_from(int side, ListOf<Comparison> comparisons)
{
    return side == 0 ? comparisons : commuted(comparisons);
}

RootedEdge *follow(const Tree &tree, const Edge *edge, int side, ListOf<Input> inputs)
{
    return make<RootedEdge>(edge->kind, seen_from(side, edge->keys), seen_from(side, edge->bounds),
                            edge->gate, descend(tree, edge->node[1 - side], edge, inputs));
}

RootedNode *descend(const Tree &tree, int node, const Edge *from, ListOf<Input> inputs)
{
    const TreeNode *spec = tree.nodes[node];
    Input *input = inputs[spec->input];
    auto *rooted = make<RootedNode>(spec->input, input, input->spec.policies.copy(), spec->weights);

    check_stack_depth();
    rooted->filters.add_all(input->spec.filters);
    rooted->filters.add_all(spec->filters);
    for (const Edge *edge : tree.edges)
        for (int side = 0; side < 2; side++)
            if (edge != from && edge->node[side] == node)
                rooted->edges.add(follow(tree, edge, side, inputs));
    return rooted;
}

int close_below(const Tree &tree, const RootedNode &node, Bitmapset *&resolved)
{
    int closed = 0;

    check_stack_depth();
    resolved = bms_add_member(resolved, node.index);
    for (RootedEdge *edge : node.edges)
    {
        if (edge->kind != JoinKind::Inner)
            continue;
        for (const Edge *chord : tree.chords)
            for (int side = 0; side < 2; side++)
                if (!edge->keys.empty() && edge->bounds.empty() &&
                    bms_is_member(tree.nodes[chord->node[side]]->input, resolved) &&
                    tree.nodes[chord->node[1 - side]]->input == edge->child->index)
                    edge->chords.add_all(seen_from(side, chord->keys));
        closed += (edge->chords.empty() ? 0 : 1) + close_below(tree, *edge->child, resolved);
    }
    return closed;
}

} // namespace

ListOf<Comparison> commuted(ListOf<Comparison> comparisons)
{
    ListOf<Comparison> result;

    for (const Comparison *comparison : comparisons)
        result.add(make<Comparison>(*comparison))->commute();
    return result;
}

RootedNode *root_at(const Tree &tree, int node, ListOf<Input> inputs)
{
    return descend(tree, node, nullptr, inputs);
}

int close_cycles(const Tree &tree, const RootedNode &root)
{
    Bitmapset *resolved = nullptr;

    return close_below(tree, root, resolved);
}

RootedEdge *enter(const Tree &tree, ListOf<Input> inputs)
{
    return follow(tree, tree.entry, 0, inputs);
}

List *roots_by_size(const Tree &tree, ListOf<Input> inputs)
{
    const auto size = [&](int node) { return pages_of(inputs[tree.nodes[node]->input]); };
    List *roots = NIL;

    for (int node = 0; node < tree.nodes.size(); node++)
    {
        int place = 0;

        while (place < list_length(roots) && size(list_nth_int(roots, place)) >= size(node))
            place++;
        if (tree.nodes[node]->may_be_root)
            roots = list_insert_nth_int(roots, place, node);
    }
    return roots;
}

uint64 pages_of(Input *input)
{
    return input->as_heap() != nullptr ? input->as_heap()->pages() : 0;
}

uint64 pages_of(ListOf<Input> inputs)
{
    uint64 pages = 0;

    for (Input *input : inputs)
        pages += pages_of(input);
    return pages;
}

} // namespace joinsample
