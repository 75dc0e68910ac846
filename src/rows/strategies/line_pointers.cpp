#include "rows/strategies/line_pointers.h"

#include "scan/heap/heap_input.h"

namespace joinsample
{

LinePointers::LinePointers(Execution &execution, const Tree &tree, const RootedNode &root,
                           uint64 max_partners, ListOf<RootedEdge> checks)
    : execution_(execution), root_(root), max_partners_(max_partners),
      decoder_(root.input->spec, slots_for_lookups(root), execution.row), links_(make_links(root))
{
    ListOf<IndexLookup> for_checks;

    for (const RootedEdge *check : checks)
        for_checks.add(open_lookups_.add(make<IndexLookup>(execution, *check)));
    if (tree.has_holes())
        acceptance_ = make<Acceptance>(execution, tree, for_checks);
}

double LinePointers::lookup_work() const
{
    double work = 0;

    for (const IndexLookup *lookup : open_lookups_)
        work += lookup->work();
    return work;
}

ListOf<LinePointers::Link> LinePointers::make_links(const RootedNode &node)
{
    ListOf<Link> links;

    for (const RootedEdge *edge : node.edges)
    {
        IndexLookup *lookup = open_lookups_.add(make<IndexLookup>(execution_, *edge));

        links.add(make<Link>(edge, lookup, make_links(*edge->child)));
    }
    return links;
}

void LinePointers::close()
{
    for (IndexLookup *lookup : open_lookups_)
        lookup->close();
}

Number LinePointers::size(uint32 /* stratum */) const
{
    return Number{pages_of(root_.input)} * page_capacity * max_partners_;
}

bool LinePointers::resolve(uint32 /* stratum */, Number number, RowRef *refs)
{
    HeapInput &table = *root_.input->as_heap();
    const auto line = static_cast<uint64>(number / max_partners_);
    const RowRef ref = make_ref(line / page_capacity, line % page_capacity + FirstOffsetNumber);

    CHECK_FOR_INTERRUPTS();
    if (!table.has_row(ref) ||
        (std::isfinite(most_lookup_work) && lookup_work() > most_lookup_work))
        return false;

    execution_.row.forget();
    decoder_.load(table.fetch(ref), ref);
    refs[root_.index] = ref;
    return execution_.row.passes(root_.filters) &&
           follow(links_, static_cast<uint64>(number % max_partners_), refs) &&
           (acceptance_ == nullptr || acceptance_->accepts(refs));
}

bool LinePointers::follow(ListOf<Link> links, uint64 skip, RowRef *refs)
{
    for (const Link *link : links)
    {
        const RootedEdge &edge = *link->edge;
        RowRef partner = no_row;
        bool joins = false;

        if (execution_.row.passes(edge.gate))
        {
            const auto next = [&] {
                return edge.contributes() ? link->lookup->next() : link->lookup->next_witness();
            };

            link->lookup->seek();
            for (partner = next(); skip > 0 && partner != no_row; skip--)
                partner = next();

            /* Below EXISTS there can be several partners, of which any will do. */
            for (; partner != no_row; partner = next())
                if (follow(link->below, 0, refs))
                    break;
            joins = partner != no_row;
        }
        refs[edge.child->index] = partner;
        if (edge.kind != JoinKind::Left && joins == (edge.kind == JoinKind::Anti))
            return false;
        if (!joins || !edge.contributes())
            forget(*link, refs);
    }
    return true;
}

void LinePointers::forget(const Link &link, RowRef *refs)
{
    refs[link.edge->child->index] = no_row;
    for (const Link *below : link.below)
        forget(*below, refs);
}

} // namespace joinsample
