#include "within/batch/partners.h"

#include "join/counting/subtree.h"

namespace joinsample::within
{
namespace
{

RootedEdge by_keys_alone(const RootedEdge &edge)
{
    return {JoinKind::Inner, edge.keys, {}, {}, edge.child};
}

/* The parent, as if it had this edge alone. Its own rows are not read. */
template <class Count>
class CountedEdge final : public PartnerCounts
{
public:
    CountedEdge(JoinContext &context, const RootedNode &parent, RootedEdge &edge)
        : parent_{parent.index, parent.input, {}, {}, {list_make1(&edge)}},
          no_keys_(context.memory, Expressions{}),
          subtree_(context, parent_, no_keys_, {}, {}, Retain::Totals, nullptr),
          most_(subtree_.child(0).heaviest_key())
    {
    }

    bool overflowed() const { return most_ == ~Count{0}; }

    void weigh(const Values **operands, int count, double *masses) override
    {
        const Count *counts = subtree_.weigh({0, count, nullptr, operands});

        for (int row = 0; row < count; row++)
            masses[row] = static_cast<double>(counts[row]);
    }

    double heaviest() const override
    {
        return parent_.edges[0]->contributes() ? std::max(static_cast<double>(most_), 1.0) : 1;
    }

    bool is_empty() const override { return most_ == 0; }

private:
    RootedNode parent_;
    KeyDictionary no_keys_;
    Subtree<Counting<Count>> subtree_;
    Count most_;
};

} // namespace

PartnerCounts *PartnerCounts::count(JoinContext &context, const RootedNode &parent,
                                    RootedEdge &edge)
{
    auto *narrow = make<CountedEdge<uint64>>(context, parent, edge);

    if (!narrow->overflowed())
        return narrow;

    auto *wide = make<CountedEdge<Number>>(context, parent, edge);

    if (wide->overflowed())
        exceed(Limit::JoinRows);
    return wide;
}

const KeyIndex *index_for_keys(const RootedEdge &edge)
{
    return find_key_index(*make<RootedEdge>(by_keys_alone(edge)));
}

/* A list that looks rows up numbers the keys that it is asked for, which are the parent's. */
PartnerList::PartnerList(JoinContext &context, const RootedEdge &edge, Expressions columns,
                         bool looks_up)
    : context_(context), edge_(by_keys_alone(edge)),
      needs_one_partner_(!edge.contributes() && edge.bounds.empty()), expressions_(columns),
      dictionary_(context.memory, looks_up ? commuted(edge.keys) : edge.keys),
      firsts_(context.memory), counts_(context.memory), nexts_(context.memory)
{
    Memory &memory = context.memory;

    for (const Expression *column : columns)
        columns_.add(make<CopiedColumn>(memory, column->expr));
    if (!looks_up)
    {
        read_table();
        return;
    }
    lookup_ = make<IndexLookup>(context, edge_);
    decoder_ = make<Decoder>(edge.child->input->spec, add_slots(nullptr, columns), context.row);
    for (const int slot : members_of(add_slots(nullptr, operands(edge.keys, 0))))
        key_slots_ = lappend_int(key_slots_, slot);
}

void PartnerList::add_row(uint32 group)
{
    if (nexts_.size() == max_input_rows)
        exceed(Limit::InputRows);
    nexts_.push_back(std::exchange(firsts_[group], static_cast<uint32>(nexts_.size())));
    most_partners_ = std::max(most_partners_, ++counts_[group]);
}

void PartnerList::read_table()
{
    Expressions read = operands(edge_.keys, 1);

    read.add_all(expressions_);

    auto *scan = make<InputScan>(*edge_.child->input, context_.row, edge_.child->filters, read);
    uint32 groups[page_capacity];

    Pass(context_.workers, *scan).read_all([&](const Batch &batch) {
        dictionary_.add(batch.columns, {nullptr, batch.count}, groups);
        firsts_.resize(dictionary_.size(), none);
        counts_.resize(dictionary_.size(), 0);

        MemoryContext caller = MemoryContextSwitchTo(context_.row.scratch());

        for (int i = 0; i < columns_.size(); i++)
        {
            const Values &values = *batch.columns[edge_.keys.size() + i];
            CopiedColumn &column = *columns_[i];

            for (int row = 0; row < batch.count; row++)
                if (groups[row] != no_group)
                    column.add(values.value[row], values.null_at(row));
        }
        MemoryContextSwitchTo(caller);
        for (int row = 0; row < batch.count; row++)
            if (groups[row] != no_group)
                add_row(groups[row]);
        context_.row.forget();
    });
    counts_.release();
}

void PartnerList::look_up(uint32 group)
{
    WideRow &row = context_.row;

    firsts_.push_back(none);
    counts_.push_back(0);
    lookup_->seek();
    for (RowRef ref = lookup_->next(); ref != no_row; ref = lookup_->next())
    {
        if (!decoder_->empty())
            decoder_->load({lookup_->layout(), lookup_->tuple()->t_data}, ref);

        MemoryContext caller = MemoryContextSwitchTo(row.scratch());

        for (int i = 0; i < columns_.size(); i++)
        {
            bool is_null = false;
            const Datum value = row.evaluate(expressions_[i], &is_null);

            columns_[i]->add(value, is_null);
        }
        MemoryContextSwitchTo(caller);
        add_row(group);
        if (needs_one_partner_)
            break;
    }
    row.forget();
}

void PartnerList::find(const Rows &parents, Selection selection, const Values *const *keys,
                       uint32 *firsts)
{
    uint32 groups[page_capacity];

    std::fill_n(firsts, parents.count, none);
    if (lookup_ != nullptr)
        dictionary_.add(keys, selection, groups);
    else
        dictionary_.find(keys, parents.count, groups);

    for (int i = 0; i < selection.count; i++)
    {
        const int row = selection[i];
        const uint32 group = groups[lookup_ != nullptr ? i : row];

        if (group == no_group)
            continue;
        if (group == firsts_.size() && lookup_ != nullptr)
        {
            parents.load(row, key_slots_, context_.row);
            look_up(group);
        }
        firsts[row] = firsts_[group];
    }
}

Datum PartnerList::value(int column, uint32 partner, bool *is_null) const
{
    const CopiedColumn &stored = *columns_[column];

    *is_null = partner == none || stored.is_null(partner);
    return *is_null ? 0 : stored.value(partner);
}

void PartnerList::gather(int column, const uint32 *partners, int count, Values &values) const
{
    const CopiedColumn &stored = *columns_[column];

    values.has_nulls = false;
    for (int i = 0; i < count; i++)
    {
        const bool is_null = partners[i] == none || stored.is_null(partners[i]);

        values.set(i, is_null ? 0 : stored.value(partners[i]), is_null);
    }
}

void PartnerList::close()
{
    if (lookup_ != nullptr)
        std::exchange(lookup_, nullptr)->close();
}

} // namespace joinsample::within
