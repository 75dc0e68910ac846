#include "join/counting/subtree.h"

#include "join/counting/weights.h"
#include "scan/parallel/pass.h"

namespace joinsample
{
namespace
{

template <class Mass>
void gather(const Array<Mass> &by_group, const uint32 *groups, int count, Mass *masses)
{
    const Mass *totals = by_group.data();
    const size_t size = by_group.size();

    /* A group without rows reads the first total and masks it, which needs no branch. */
    for (int i = 0; i < count; i++)
    {
        if constexpr (std::is_floating_point_v<Mass>)
            masses[i] = groups[i] < size ? totals[groups[i]] : 0;
        else
            masses[i] =
                size == 0 ? 0 : totals[groups[i] < size ? groups[i] : 0] & -Mass{groups[i] < size};
    }
}

} // namespace

/* A batch has these columns: the key, the sorted value, each child's operands, the weights. */
template <class Measure>
Subtree<Measure>::Subtree(JoinContext &context, const RootedNode &node, KeyDictionary &keys,
                          Expressions key_operands, ListOf<Comparison> bounds, Retain retain,
                          ProbeFactory *probes)
    : context_(context), node_(node), retain_(retain), keys_(keys),
      table_(context.memory, retain == Retain::Rows || !bounds.empty()), bounds_(context.memory),
      refs_(context.memory)
{
    Expressions columns = key_operands.copy();

    check_stack_depth();
    if (!bounds.empty())
    {
        sorted_ = make<SortedKeys>(context.memory, bounds);
        extent_ = bounds[0]->strategy == not_equal_strategy ? Partners::Outside : Partners::Inside;
        columns.add(bounds[0]->operand[1]);
    }

    for (const RootedEdge *edge : node.edges)
    {
        Child *child = children_.add(make<Child>(context.memory, *edge));
        const bool resolved = retain == Retain::Rows && edge->contributes();

        if (resolved && probes != nullptr && edge->child->edges.empty())
            child->probe = probes->make_probe(node, *edge);
        child->subtree =
            below(context, *edge,
                  resolved && child->probe == nullptr ? Retain::Rows : Retain::Totals, probes);
        child->first_column = columns.size();
        columns.add_all(edge->parent_operands());
    }

    first_weight_column_ = columns.size();
    columns.add_all(node.weights);
    scan_ = make<InputScan>(*node.input, context.row, node.filters, columns);
}

template <class Measure>
Subtree<Measure> *Subtree<Measure>::below(JoinContext &context, const RootedEdge &edge,
                                          Retain retain, ProbeFactory *probes)
{
    ListOf<Comparison> keys = edge.keys.copy();

    keys.add_all(edge.chords);

    auto *dictionary = make<KeyDictionary>(context.memory, keys);
    auto *subtree = make<Subtree>(context, *edge.child, *dictionary, operands(keys, 1), edge.bounds,
                                  retain, probes);

    if (!edge.chords.empty())
        subtree->chords_ = make<Chords>(context, edge, *dictionary);
    subtree->index_ = subtree->fit_index();
    subtree->tabulate();
    return subtree;
}

template <class Measure>
Partners Subtree<Measure>::partners(const uint32 *groups, const Span *spans, size_t row) const
{
    if (extent_ == Partners::WholeGroup)
        return {groups[row]};
    return {groups[row], spans[row], extent_};
}

template <class Measure>
Partners Subtree<Measure>::partners_of(const Values *const *operands) const
{
    uint32 group = no_group;
    Span span = {};

    keys_.find(operands, 1, &group);
    if (sorted_ != nullptr)
        sorted_->narrow(operands + keys_.width(), 1, &group, &span);
    return partners(&group, &span, 0);
}

template <class Measure>
void Subtree<Measure>::weigh_child(Child &child, const Batch &batch, bool is_first)
{
    const Subtree &subtree = *child.subtree;
    const Values *const *keys = batch.columns + child.first_column;
    const Values *const *bounds = keys + child.edge.keys.size();
    const Values *const *gates = bounds + child.edge.bounds.size();
    const int count = batch.count;
    uint32 *groups = child.batch_groups;
    Mass own[page_capacity];
    Mass *masses = is_first ? masses_ : own;

    subtree.keys_.find_prefix(keys, child.edge.keys.size(), count, groups);
    for (int gate = 0; gate < child.edge.gate.size(); gate++)
        for (int row = 0; row < count; row++)
            if (gates[gate]->null_at(row) || !DatumGetBool(gates[gate]->value[row]))
                groups[row] = no_group;

    if (subtree.sorted_ == nullptr)
        gather(subtree.masses_by_key(), groups, count, masses);
    else
    {
        subtree.sorted_->narrow(bounds, count, groups, child.batch_spans);
        for (int row = 0; row < count; row++)
            masses[row] = subtree.table_.mass(subtree.partners(groups, child.batch_spans, row));
    }

    if (child.edge.kind == JoinKind::Left)
        for (int row = 0; row < count; row++)
            masses[row] = std::max<Mass>(masses[row], 1);
    else if (child.edge.kind != JoinKind::Inner)
        for (int row = 0; row < count; row++)
            masses[row] = (masses[row] == 0) == (child.edge.kind == JoinKind::Anti);

    if (!is_first)
        for (int row = 0; row < count; row++)
            masses_[row] = Measure::multiply(masses_[row], own[row]);
}

/* When rows are counted, a weight only says whether a row is part of the join. */
template <class Measure>
void Subtree<Measure>::apply_weights(const Batch &batch)
{
    for (int i = 0; i < node_.weights.size(); i++)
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
void Subtree<Measure>::apply_copies(const Batch &batch)
{
    if (batch.copies != nullptr)
        for (int row = 0; row < batch.count; row++)
            masses_[row] = Measure::multiply(masses_[row], batch.copies[row]);
    else if (node_.input->has_copies)
        for (int row = 0; row < batch.count; row++)
            masses_[row] = Measure::multiply(masses_[row], node_.input->copies(batch.refs[row]));
}

template <class Measure>
RowRef Subtree<Measure>::take_copy(RowRef ref, Cursor &cursor) const
{
    return node_.input->has_copies ? ref + cursor.take_one_of(node_.input->copies(ref)) : ref;
}

template <class Measure>
const typename Measure::Mass *Subtree<Measure>::weigh(const Batch &batch)
{
    if (children_.empty())
        std::fill_n(masses_, batch.count, 1);
    for (int i = 0; i < children_.size(); i++)
        weigh_child(*children_[i], batch, i == 0);
    apply_weights(batch);
    apply_copies(batch);
    return masses_;
}

template <class Measure>
typename Measure::Mass Subtree<Measure>::heaviest_key() const
{
    Mass most = 0;

    for (const Mass mass : masses_by_key())
        most = std::max(most, mass);
    return most;
}

template <class Measure>
typename Measure::Mass Subtree<Measure>::most_mass() const
{
    Mass product = 1;

    for (const Child *child : children_)
    {
        const Mass least = child->edge.kind == JoinKind::Inner ? 0 : 1;

        if (child->edge.contributes())
            product = Measure::multiply(product, std::max(least, child->subtree->heaviest_key()));
    }
    return product;
}

/* An index gives the same totals as its table. Its rows come in another order, and cost more. */
template <class Measure>
IndexPass *Subtree<Measure>::fit_index() const
{
    const bool needs_rows = retain_ == Retain::Rows;

    if (node_.found != nullptr || sorted_ != nullptr ||
        (needs_rows && (Measure::weighted || !children_.empty())))
        return nullptr;
    return IndexPass::fit(*scan_, needs_rows ? context_.most_picks : 0);
}

template <class Measure>
void Subtree<Measure>::tabulate()
{
    if (index_ != nullptr)
    {
        node_.input->is_counted_in_index = true;
        for (index_->begin(); const Batch *batch = index_->next();)
            add_batch(*batch);
        index_->end();
    }
    else
        Pass(context_.workers, *scan_, node_.found).read_all([&](const Batch &batch) {
            add_batch(batch);
        });

    table_.arrange(sorted_ != nullptr ? sorted_->sort() : Array<uint32>(refs_.memory()));
    if (chords_ != nullptr)
        bounds_ = chords_->bounds(table_.totals());
}

/* Rows without mass, or with a NULL to join on, are left out. */
template <class Measure>
void Subtree<Measure>::add_batch(const Batch &batch)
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

    const Selection weighty = {live == batch.count ? nullptr : rows, live};

    if (chords_ != nullptr)
        chords_->add(batch.columns, weighty, groups);
    else
        keys_.add(batch.columns, weighty, groups);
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
    if (sorted_values != nullptr)
        sorted_->add(*sorted_values, kept, groups);
    if (retain_ == Retain::Rows)
        retain_rows(batch, kept);
}

template <class Measure>
void Subtree<Measure>::retain_rows(const Batch &batch, Selection rows)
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
        if (!child->edge.contributes())
            continue;
        append(child->groups, child->batch_groups);
        if (!child->edge.bounds.empty())
            append(child->spans, child->batch_spans);
    }
}

template <class Measure>
bool Subtree<Measure>::descend(Child &child, const Partners &partners, Cursor &cursor, RowRef *refs)
{
    Subtree &subtree = *child.subtree;
    const Mass mass = subtree.chords_ != nullptr ? subtree.bounds_[partners.group]
                                                 : subtree.table_.mass(partners);

    if (mass == 0)
        return true; /* a left join's row of NULLs */

    const Cursor own = cursor.factor(mass);

    if constexpr (!Measure::weighted)
    {
        if (subtree.chords_ != nullptr)
        {
            const uint32 group = subtree.chords_->find(partners.group, refs);

            return own.offset < subtree.table_.total(group) && subtree.resolve({group}, own, refs);
        }
        if (child.probe != nullptr)
        {
            child.probe->request(partners.group, static_cast<uint64>(own.offset), refs[node_.index],
                                 &refs[child.edge.child->index]);
            return true;
        }
    }
    return subtree.resolve(partners, own, refs);
}

template <class Measure>
RowRef Subtree<Measure>::own_row(uint32 row, Cursor &cursor) const
{
    if constexpr (!Measure::weighted)
        if (index_ != nullptr)
        {
            const RowRef ref = index_->row_at(refs_[row] + static_cast<uint64>(cursor.offset));

            index_->end();
            return ref;
        }
    return node_.found != nullptr && node_.found->has_twins()
               ? node_.found->settle(*node_.input->as_heap(), refs_[row])
               : take_copy(refs_[row], cursor);
}

template <class Measure>
bool Subtree<Measure>::resolve(const Partners &partners, Cursor cursor, RowRef *refs)
{
    const uint32 row = table_.locate(partners, cursor);

    refs[node_.index] = own_row(row, cursor);
    for (Child *child : children_)
        if (child->edge.contributes() &&
            !descend(*child,
                     child->subtree->partners(child->groups.data(), child->spans.data(), row),
                     cursor, refs))
            return false;
    return true;
}

template <class Measure>
void Subtree<Measure>::resolve_weighed(int row, RowRef ref, Cursor cursor, RowRef *refs)
{
    refs[node_.index] = take_copy(ref, cursor);
    for (Child *child : children_)
        if (child->edge.contributes())
            descend(*child, child->subtree->partners(child->batch_groups, child->batch_spans, row),
                    cursor, refs);
}

template <class Measure>
void Subtree<Measure>::finish_probes()
{
    for (const Child *child : children_)
    {
        if (child->probe != nullptr)
            child->probe->finish(child->subtree->keys_);
        child->subtree->finish_probes();
    }
}

template class Subtree<Counting<uint64>>;
template class Subtree<Counting<Number>>;
template class Subtree<Weighing>;

} // namespace joinsample
