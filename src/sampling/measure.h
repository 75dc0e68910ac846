/*
 * The two arithmetics of a join tree: counting rows, and adding up their weights.
 *
 * A measure has a Mass, the amount of join that hangs from a row; a Cursor, which finds one row
 * within a mass; and Sums, over the masses of an input's rows when they are ordered by key.
 */
#pragma once

#include "base/sort.h"
#include "sampling/chooser.h"

namespace joinsample
{

/* Positions from `begin` up to `end`. */
struct Span
{
    uint32_t begin;
    uint32_t end;
};

/* Exact counts in an unsigned T. A cursor is an offset, which is split into digits. */
template <class T>
struct Counting
{
    using Mass = T;
    static constexpr bool weighted = false;

    static Mass add(Mass a, Mass b) { return saturating_add(a, b); }
    static Mass multiply(Mass a, Mass b) { return saturating_multiply(a, b); }

    struct Cursor
    {
        T offset;

        bool take_first(Mass first, Mass /* second */)
        {
            if (offset < first)
                return true;
            offset -= first;
            return false;
        }

        /* Splits off a cursor into one factor of the mass. */
        Cursor factor(Mass mass)
        {
            const T digit = offset % mass;

            offset /= mass;
            return {digit};
        }

        /* Chooses among `count` equal parts of the mass. */
        uint64_t take_one_of(uint64_t count) { return static_cast<uint64_t>(factor(count).offset); }
    };

    /* Running totals. They restart in each group, so that one group's overflow spoils no other. */
    class Sums
    {
    public:
        explicit Sums(Memory &memory) : totals_(memory) {}

        void build(Array<Mass> masses, const Array<uint32_t> &group_starts)
        {
            totals_ = masses;
            for (size_t group = 0; group + 1 < group_starts.size(); group++)
                for (size_t i = group_starts[group] + 1; i < group_starts[group + 1]; i++)
                {
                    totals_[i] = add(totals_[i], totals_[i - 1]);
                    check_interrupts_at(i);
                }
        }

        Mass sum(Span group, Span span) const
        {
            const Mass through = before(group, span.end);

            return through == ~T{0} && span.begin < span.end ? through
                                                             : through - before(group, span.begin);
        }

        /* The first paper's weighted stream, WR1, with a search in place of the stream. */
        uint32_t locate(Span group, Span span, Cursor &cursor) const
        {
            const Mass target = before(group, span.begin) + cursor.offset;
            const auto position = static_cast<uint32_t>(
                span.begin + count_before(&totals_[span.begin], span.end - span.begin,
                                          [&](Mass total) { return total <= target; }));

            cursor.offset = target - before(group, position);
            return position;
        }

    private:
        Mass before(Span group, uint32_t position) const
        {
            return position == group.begin ? 0 : totals_[position - 1];
        }

        Array<Mass> totals_;
    };
};

/* Floating-point weights. NaN marks a bad weight, and spreads to every total that includes it. */
struct Weighing
{
    using Mass = Weight;
    static constexpr bool weighted = true;

    static Mass add(Mass a, Mass b) { return a + b; }
    static Mass multiply(Mass a, Mass b) { return a == 0 || b == 0 ? 0 : a * b; }

    struct Cursor
    {
        Chooser *chooser;

        bool take_first(Mass first, Mass second) const
        {
            return chooser->take_first(first, second);
        }

        Cursor factor(Mass /* mass */) const { return *this; }

        uint64_t take_one_of(uint64_t count) const
        {
            uint64_t first = 0;

            while (count > 1)
            {
                const uint64_t half = count / 2;
                const bool is_lower =
                    take_first(static_cast<Mass>(half), static_cast<Mass>(count - half));

                first += is_lower ? 0 : half;
                count = is_lower ? half : count - half;
            }
            return first;
        }
    };

    /* A segment tree, because a difference of running totals would lose light rows. */
    class Sums
    {
    public:
        explicit Sums(Memory &memory) : tree_(memory) {}

        void build(Array<Mass> masses, const Array<uint32_t> &group_starts);
        Mass sum(Span group, Span span) const;
        uint32_t locate(Span group, Span span, Cursor &cursor) const;

    private:
        static constexpr int max_cover = 64;

        /* Finds the nodes that together hold just this span, and returns their number. */
        int cover(Span span, size_t *nodes) const;

        Array<Mass> tree_; /* node i is the sum of 2i and 2i + 1; the second half are the rows */
    };
};

} // namespace joinsample
