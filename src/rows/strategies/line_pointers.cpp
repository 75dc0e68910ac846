#include "rows/strategies/line_pointers.h"

#include "scan/heap/heap_input.h"

namespace joinsample
{

LinePointers::LinePointers(Execution &execution, const Tree &tree, const RootedNode &root,
                           uint64 max_partners, ListOf<RootedEdge> checks)
    : execution_(execution), root_(root), max_partners_(max_partners),
      decoder_(root.input->spec, slots_for_lookups(root), execution.row), steps_(make_steps(root))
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

ListOf<LinePointers::Step> LinePointers::make_steps(const RootedNode &node)
{
    ListOf<Step> steps;

    for (const RootedEdge *edge : node.edges)
    {
        IndexLookup *lookup = open_lookups_.add(make<IndexLookup>(execution_, *edge));

        steps.add(make<Step>(edge, lookup, make_steps(*edge->child)));
    }
    return steps;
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
           follow(steps_, static_cast<uint64>(number % max_partners_), refs) &&
           (acceptance_ == nullptr || acceptance_->accepts(refs));
}

bool LinePointers::follow(ListOf<Step> steps, uint64 skip, RowRef *refs)
{
    for (const Step *step : steps)
    {
        const RootedEdge &edge = *step->edge;
        RowRef partner = no_row;
        bool joins = false;

        if (execution_.row.passes(edge.gate))
        {
            const auto next = [&] {
                return edge.contributes() ? step->lookup->next() : step->lookup->next_witness();
            };

            step->lookup->seek();
            for (partner = next(); skip > 0 && partner != no_row; skip--)
                partner = next();

            /* Below EXISTS there can be several partners, of which any will do. */
            for (; partner != no_row; partner = next())
                if (follow(step->below, 0, refs))
                    break;
            joins = partner != no_row;
        }
        refs[edge.child->index] = partner;
        if (edge.kind != JoinKind::Left && joins == (edge.kind == JoinKind::Anti))
            return false;
        if (!joins || !edge.contributes())
            forget(*step, refs);
    }
    return true;
}

void LinePointers::forget(const Step &step, RowRef *refs)
{
    refs[step.edge->child->index] = no_row;
    for (const Step *below : step.below)
        forget(*below, refs);
}

} // namespace joinsample
