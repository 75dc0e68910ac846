#include "rows/counting/subtree.h"

#include "scan/pass.h"
#include "rows/counting/weights.h"

namespace joinsample
{

/* A batch has these columns: the key, the sorted value, each child's operands, the weights. */
template <class Measure>
Branch<Measure>::Branch(Execution &execution, const Vertex &vertex, KeyDictionary &keys,
                        Expressions key_operands, ListOf<Comparison> bounds, Retain retain,
                        ProbeFactory *probes)
    : execution_(execution), vertex_(vertex), retain_(retain), keys_(keys),
      table_(execution.memory, retain == Retain::Rows || !bounds.empty()), refs_(execution.memory)
{
    Expressions columns = key_operands.copy();

    check_stack_depth();
    if (!bounds.empty())
    {
        sorted_ = make<SortedKeys>(execution.memory, bounds);
        extent_ = bounds[0]->strategy == not_equal_strategy ? Partners::Outside : Partners::Inside;
        columns.add(bounds[0]->operand[1]);
    }

    for (const Link *link : vertex.links)
    {
        Child *child = children_.add(make<Child>(execution.memory, *link));
        const bool resolved = retain == Retain::Rows && link->contributes();

        if (resolved && probes != nullptr && link->child->links.empty())
            child->probe = probes->make_probe(vertex, *link);

        PartnerPages *pages = PartnerPages::for_link(execution.memory, vertex, *link);

        child->branch = below(execution, *link,
                              resolved && child->probe == nullptr ? Retain::Rows : Retain::Totals,
                              probes, pages);
        if (pages != nullptr && pages->are_few())
            own_pages_.add(pages);
        child->first_column = columns.size();
        columns.add_all(operands(link->keys, 0));
        columns.add_all(operands(link->bounds, 0));
        columns.add_all(link->gate);
    }

    first_weight_column_ = columns.size();
    columns.add_all(vertex.weights);
    scan_ = make<InputScan>(*vertex.input, execution.row, vertex.filters, columns);
}

template <class Measure>
Branch<Measure> *Branch<Measure>::below(Execution &execution, const Link &link, Retain retain,
                                        ProbeFactory *probes, PartnerPages *parent_pages)
{
    auto *branch =
        make<Branch>(execution, *link.child, *make<KeyDictionary>(execution.memory, link.keys),
                     operands(link.keys, 1), link.bounds, retain, probes);

    branch->parent_pages_ = parent_pages;
    branch->tabulate();
    return branch;
}

template <class Measure>
Partners Branch<Measure>::partners(const uint32 *groups, const Span *spans, size_t row) const
{
    if (extent_ == Partners::WholeGroup)
        return {groups[row]};
    return {groups[row], spans[row], extent_};
}

template <class Measure>
Partners Branch<Measure>::partners_of(const Values *const *operands) const
{
    uint32 group = no_group;
    Span span = {};

    keys_.find(operands, 1, &group);
    if (sorted_ != nullptr)
        sorted_->narrow(operands + keys_.width(), 1, &group, &span);
    return partners(&group, &span, 0);
}

template <class Measure>
void Branch<Measure>::weigh_child(Child &child, const Batch &batch, bool is_first)
{
    const Branch &branch = *child.branch;
    const Values *const *keys = batch.columns + child.first_column;
    const Values *const *bounds = keys + child.link.keys.size();
    const Values *const *gates = bounds + child.link.bounds.size();
    const int count = batch.count;
    uint32 *groups = child.batch_groups;
    Mass own[page_capacity];
    Mass *masses = is_first ? masses_ : own;

    branch.keys_.find(keys, count, groups);
    for (int gate = 0; gate < child.link.gate.size(); gate++)
        for (int row = 0; row < count; row++)
            if (gates[gate]->null_at(row) || !DatumGetBool(gates[gate]->value[row]))
                groups[row] = no_group;

    if (branch.sorted_ == nullptr)
        branch.table_.gather_totals(groups, count, masses);
    else
    {
        branch.sorted_->narrow(bounds, count, groups, child.batch_spans);
        for (int row = 0; row < count; row++)
            masses[row] = branch.table_.mass(branch.partners(groups, child.batch_spans, row));
    }

    if (child.link.kind == JoinKind::Left)
        for (int row = 0; row < count; row++)
            masses[row] = std::max<Mass>(masses[row], 1);
    else if (child.link.kind != JoinKind::Inner)
        for (int row = 0; row < count; row++)
            masses[row] = (masses[row] == 0) == (child.link.kind == JoinKind::Anti);

    if (!is_first)
        for (int row = 0; row < count; row++)
            masses_[row] = Measure::multiply(masses_[row], own[row]);
}

/* When rows are counted, a weight only says whether a row is part of the join. */
template <class Measure>
void Branch<Measure>::apply_weights(const Batch &batch)
{
    for (int i = 0; i < vertex_.weights.size(); i++)
    {
        const Values &values = *batch.columns[first_weight_column_ + i];

        for (int row = 0; row < batch.count; row++)
        {
            const Weight weight = weight_of(values.value[row], values.null_at(row));

            if constexpr (Measure::weighted)
                masses_[row] = Measure::multiply(masses_[row], weight);
            else if (weight == 0)
                masses_[row] = 0;
        }
    }
}

template <class Measure>
void Branch<Measure>::apply_copies(const Batch &batch)
{
    for (int row = 0; row < batch.count; row++)
    {
        const uint64 copies = vertex_.input->copies(batch.refs[row]);

        masses_[row] = Measure::multiply(masses_[row], copies);
        rows_read_ += copies - 1;
    }
}

template <class Measure>
RowRef Branch<Measure>::take_copy(RowRef ref, Cursor &cursor) const
{
    return vertex_.input->has_copies ? ref + cursor.take_one_of(vertex_.input->copies(ref)) : ref;
}

template <class Measure>
const typename Measure::Mass *Branch<Measure>::weigh(const Batch &batch)
{
    if (children_.empty())
        std::fill_n(masses_, batch.count, 1);
    for (int i = 0; i < children_.size(); i++)
        weigh_child(*children_[i], batch, i == 0);
    apply_weights(batch);
    if (vertex_.input->has_copies)
        apply_copies(batch);
    return masses_;
}

template <class Measure>
const PageSet *Branch<Measure>::find_pages()
{
    for (PartnerPages *pages : own_pages_)
        if (const PageSet *found = pages->find())
            return found;
    return nullptr;
}

template <class Measure>
void Branch<Measure>::tabulate()
{
    Pass pass(execution_, *scan_, find_pages());

    while (const Batch *batch = pass.next())
        add_batch(*batch);

    Array<uint32> sequence = sorted_ != nullptr ? sorted_->sort() : Array<uint32>(refs_.memory());

    table_.arrange(sequence);
    sequence.release();
}

/* Rows without mass, or with a NULL to join on, are left out. */
template <class Measure>
void Branch<Measure>::add_batch(const Batch &batch)
{
    const Values *sorted_values = sorted_ != nullptr ? batch.columns[keys_.width()] : nullptr;
    uint16 rows[page_capacity];
    uint32 groups[page_capacity];
    int live = 0;
    int count = 0;

    weigh(batch);
    for (int row = 0; row < batch.count; row++)
    {
        rows[live] = static_cast<uint16>(row);
        live += masses_[row] != 0 && (sorted_values == nullptr || !sorted_values->null_at(row));
    }

    /* This count steers the pilot, so it must not depend on which pages were left out. */
    rows_read_ += own_pages_.empty() ? batch.count : live;

    keys_.add(batch.columns, {live == batch.count ? nullptr : rows, live}, groups);
    if (live == batch.count && std::count(groups, groups + live, no_group) == 0)
        count = live;
    else
        for (int i = 0; i < live; i++)
        {
            masses_[count] = masses_[rows[i]];
            rows[count] = rows[i];
            groups[count] = groups[i];
            count += groups[i] != no_group;
        }

    const Selection kept = {count == batch.count ? nullptr : rows, count};

    table_.add(groups, masses_, count, keys_.size());
    if (parent_pages_ != nullptr)
        parent_pages_->note(batch.columns, kept, groups, keys_.size());
    if (sorted_values != nullptr)
        sorted_->add(*sorted_values, kept, groups);
    if (retain_ == Retain::Rows)
        retain_rows(batch, kept);
}

template <class Measure>
void Branch<Measure>::retain_rows(const Batch &batch, Selection rows)
{
    const auto append = [&](auto &array, const auto *values) {
        if (rows.rows == nullptr)
            return array.append(values, rows.count);

        auto *added = array.extend(rows.count);
        for (int i = 0; i < rows.count; i++)
            added[i] = values[rows.rows[i]];
    };

    append(refs_, batch.refs);
    for (Child *child : children_)
    {
        if (!child->link.contributes())
            continue;
        append(child->groups, child->batch_groups);
        if (!child->link.bounds.empty())
            append(child->spans, child->batch_spans);
    }
}

template <class Measure>
void Branch<Measure>::descend(Child &child, const Partners &partners, Cursor &cursor, RowRef *refs)
{
    const Mass mass = child.branch->table_.mass(partners);

    if (mass == 0)
        return; /* a left join's row of NULLs */

    const Cursor own = cursor.factor(mass);

    if constexpr (!Measure::weighted)
        if (child.probe != nullptr)
            return child.probe->request(partners.group, static_cast<uint64>(own.offset),
                                        refs[vertex_.index], &refs[child.link.child->index]);
    child.branch->resolve(partners, own, refs);
}

template <class Measure>
void Branch<Measure>::resolve(const Partners &partners, Cursor cursor, RowRef *refs)
{
    const uint32 row = table_.locate(partners, cursor);

    refs[vertex_.index] = take_copy(refs_[row], cursor);
    for (Child *child : children_)
        if (child->link.contributes())
            descend(*child, child->branch->partners(child->groups.data(), child->spans.data(), row),
                    cursor, refs);
}

template <class Measure>
void Branch<Measure>::resolve_weighed(int row, RowRef ref, Cursor cursor, RowRef *refs)
{
    refs[vertex_.index] = take_copy(ref, cursor);
    for (Child *child : children_)
        if (child->link.contributes())
            descend(*child, child->branch->partners(child->batch_groups, child->batch_spans, row),
                    cursor, refs);
}

template <class Measure>
void Branch<Measure>::finish_probes()
{
    for (const Child *child : children_)
    {
        if (child->probe != nullptr)
            child->probe->finish(child->branch->keys_);
        child->branch->finish_probes();
    }
}

template <class Measure>
long double Branch<Measure>::rows_read() const
{
    long double rows = rows_read_;

    for (const Child *child : children_)
        rows += child->branch->rows_read();
    return rows;
}

template <class Measure>
long double Branch<Measure>::fewest_pairs() const
{
    long double fewest = INFINITY;

    for (const Child *child : children_)
    {
        if (!child->link.contributes())
            continue;

        double pairs = 0;
        for (size_t row = 0; row < refs_.size(); row++)
        {
            pairs += static_cast<double>(child->branch->table_.count(
                child->branch->partners(child->groups.data(), child->spans.data(), row)));
            check_interrupts_at(row);
        }
        fewest = std::min({fewest, static_cast<long double>(pairs), child->branch->fewest_pairs()});
    }
    return fewest;
}

template class Branch<Counting<uint64>>;
template class Branch<Counting<Number>>;
template class Branch<Weighing>;

} // namespace joinsample
