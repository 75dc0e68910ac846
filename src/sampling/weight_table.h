/*
 * The masses of one input's rows, by key.
 */
#pragma once

#include "sampling/measure.h"

namespace joinsample
{

/* The rows of an input that one row of its parent joins with. */
struct Partners
{
    enum Extent : uint8_t
    {
        WholeGroup,
        Inside, /* the span */
        Outside /* the rest of the group */
    };

    uint32_t group = no_group;
    Span span = {0, 0};
    Extent extent = WholeGroup;
};

/*
 * The masses of one input's rows, by the key that joins it to its parent.
 *
 * Rows are numbered as they are added. After arrange(), they also have positions, in which each
 * group is contiguous and keeps its rows in the order given. Nothing is stored to say that every
 * row has a group of its own, or that every mass is one: the two most common cases.
 */
template <class Measure>
class WeightTable
{
public:
    using Mass = typename Measure::Mass;
    using Cursor = typename Measure::Cursor;

    /* Without `keeps_rows` there are only the groups' totals. */
    WeightTable(Memory &memory, bool keeps_rows)
        : keeps_rows_(keeps_rows), totals_(memory), groups_(memory), masses_(memory),
          starts_(memory), order_(memory), sums_(memory)
    {
    }

    /* Every group must be below `group_count`, and no mass zero. */
    void add(const uint32_t *groups, const Mass *masses, int count, size_t group_count)
    {
        if (keeps_rows_)
            add_rows(groups, masses, count);
        if (keeps_rows_ && one_row_each_ && group_count == rows_ && totals_.size() + count == rows_)
            return totals_.append(masses, count);
        totals_.resize(group_count, 0);

        Mass *totals = totals_.data();

        for (int i = 0; i < count; i++)
            totals[groups[i]] = Measure::add(totals[groups[i]], masses[i]);
    }

    /* Takes over `sequence`, which lists the rows by group. If it is empty, they stay as added. */
    void arrange(Array<uint32_t> sequence)
    {
        if (!keeps_rows_ || (one_row_each_ && sequence.empty()))
            return;
        list_groups();
        order_rows(sequence);
        groups_.release();
        if (unit_masses_)
            return;

        Array<Mass> ordered = masses_;
        if (!order_.empty())
        {
            ordered = Array<Mass>(masses_.memory());
            ordered.reserve(rows_);
            for (size_t position = 0; position < rows_; position++)
            {
                ordered.push_back(masses_[order_[position]]);
                check_interrupts_at(position);
            }
            masses_.release();
        }
        sums_.build(ordered, starts_);
    }

    size_t rows() const { return rows_; }
    const Array<Mass> &totals() const { return totals_; }
    Mass total(uint32_t group) const { return group < totals_.size() ? totals_[group] : 0; }
    uint32_t row_at(uint32_t position) const
    {
        return order_.empty() ? position : order_[position];
    }

    Span positions(uint32_t group) const
    {
        return one_row_each_ ? Span{group, group + 1} : Span{starts_[group], starts_[group + 1]};
    }

    Mass mass(const Partners &partners) const
    {
        if (partners.group == no_group || partners.extent == Partners::WholeGroup)
            return total(partners.group);

        const Span group = positions(partners.group);
        if (partners.extent == Partners::Inside)
            return sum(group, partners.span);
        return Measure::add(sum(group, {group.begin, partners.span.begin}),
                            sum(group, {partners.span.end, group.end}));
    }

    size_t count(const Partners &partners) const
    {
        if (partners.group == no_group)
            return 0;

        const Span group = positions(partners.group);
        const size_t inside = partners.span.end - partners.span.begin;
        return partners.extent == Partners::Inside ? inside : group.end - group.begin - inside;
    }

    /* Finds the partner that holds the cursor, and moves the cursor into that row's own mass. */
    uint32_t locate(const Partners &partners, Cursor &cursor) const
    {
        if (one_row_each_)
            return partners.group;

        const Span group = positions(partners.group);
        Span span = partners.extent == Partners::Inside ? partners.span : group;

        if (partners.extent == Partners::Outside)
        {
            const Span below = {group.begin, partners.span.begin};
            const Span above = {partners.span.end, group.end};

            span = cursor.take_first(sum(group, below), sum(group, above)) ? below : above;
        }
        if constexpr (!Measure::weighted)
            if (unit_masses_)
                return row_at(span.begin + static_cast<uint32_t>(std::exchange(cursor.offset, 0)));
        return row_at(sums_.locate(group, span, cursor));
    }

private:
    Mass sum(Span group, Span span) const
    {
        return unit_masses_ ? span.end - span.begin : sums_.sum(group, span);
    }

    void add_rows(const uint32_t *groups, const Mass *masses, int count)
    {
        if (rows_ + count > max_input_rows)
            exceed(Limit::InputRows);

        bool own_groups = one_row_each_;
        bool units = unit_masses_;
        for (int i = 0; i < count && own_groups; i++)
            own_groups = groups[i] == rows_ + i;
        for (int i = 0; i < count && units; i++)
            units = masses[i] == 1;

        if (!own_groups)
            list_groups();
        if (!one_row_each_)
        {
            groups_.append(groups, count);
            if (!units)
            {
                masses_.resize(rows_, 1);
                masses_.append(masses, count);
            }
        }
        unit_masses_ = units;
        rows_ += count;
    }

    /* Spells out what one_row_each_ left implicit. */
    void list_groups()
    {
        if (!std::exchange(one_row_each_, false))
            return;
        for (uint32_t row = 0; row < rows_; row++)
        {
            groups_.push_back(row);
            check_interrupts_at(row);
        }
        if (!unit_masses_)
            masses_.append(totals_.data(), rows_);
    }

    /* A counting sort by group. */
    void order_rows(const Array<uint32_t> &sequence)
    {
        if (totals_.size() == 1 && sequence.empty())
        {
            starts_.push_back(0);
            starts_.push_back(static_cast<uint32_t>(rows_));
            return;
        }

        /* Shifted by one cell, the cursors end up as the starts. */
        starts_.resize(totals_.size() + 2, 0);
        for (size_t row = 0; row < rows_; row++)
        {
            starts_[groups_[row] + size_t{2}]++;
            check_interrupts_at(row);
        }
        for (size_t i = 1; i < starts_.size(); i++)
            starts_[i] += starts_[i - 1];

        if (!sequence.empty())
        {
            order_ = sequence;
            std::copy(starts_.begin() + 1, starts_.end(), starts_.begin());
        }
        else
        {
            order_.extend(rows_);
            for (uint32_t row = 0; row < rows_; row++)
            {
                order_[starts_[groups_[row] + size_t{1}]++] = row;
                check_interrupts_at(row);
            }
        }
        starts_.pop_back();
    }

    bool keeps_rows_;
    bool one_row_each_ = true;
    bool unit_masses_ = !Measure::weighted;
    size_t rows_ = 0;

    Array<Mass> totals_;     /* by group */
    Array<uint32_t> groups_; /* by row, until arranged */
    Array<Mass> masses_;     /* by row, until arranged */
    Array<uint32_t> starts_; /* by group: its first position */
    Array<uint32_t> order_;  /* by position: its row */
    typename Measure::Sums sums_;
};

} // namespace joinsample
