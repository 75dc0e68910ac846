/*
 * The root of a term is its largest table. Where all the numbers are resolved together, only a
 * running total is kept for each of its pages, and the pages with picks are read again: the first
 * paper's weighted stream, WR1, over page totals. Otherwise the root is tabulated as if it were
 * the child of the strata.
 */
#include "join/counting/term.h"

#include "join/counting/acceptance.h"
#include "scan/parallel/pass.h"

namespace joinsample
{
namespace
{

template <class Measure>
Subtree<Measure> &subtree_of(JoinContext &context, const Tree &tree, const RootedNode &root,
                             KeyDictionary &strata, TermOptions options)
{
    if constexpr (std::is_same_v<Measure, Counting<uint64>>)
        if (options.counted != nullptr)
            return *options.counted;
    return *make<Subtree<Measure>>(context, root, strata, tree.strata, ListOf<Comparison>(),
                                   Retain::Rows, options.probes);
}

template <class Measure>
class Root
{
protected:
    Root(JoinContext &context, const Tree &tree, const RootedNode &root, KeyDictionary &strata,
         TermOptions options)
        : subtree_(subtree_of<Measure>(context, tree, root, strata, options))
    {
        if (tree.has_holes())
            acceptance_ = make<Acceptance>(context, tree);
    }

    void tabulate(const RootedNode &root)
    {
        /* The root's rows are ordered across keys, which twins know nothing about. */
        if (root.found != nullptr && root.found->has_twins())
            root.found->settle_all(*root.input->as_heap());
        subtree_.tabulate();
    }

    bool accepts(const RowRef *refs) const
    {
        return acceptance_ == nullptr || acceptance_->accepts(refs);
    }

    Subtree<Measure> &subtree_;
    Acceptance *acceptance_ = nullptr;
};

template <class Count>
class TabulatedTerm final : public Numbering, Root<Counting<Count>>
{
public:
    TabulatedTerm(JoinContext &context, const Tree &tree, const RootedNode &root,
                  KeyDictionary &strata, TermOptions options)
        : Root<Counting<Count>>(context, tree, root, strata, options)
    {
        this->tabulate(root);
    }

    bool overflowed() const
    {
        const Array<Count> &totals = this->subtree_.table().totals();

        return std::find(totals.begin(), totals.end(), ~Count{0}) != totals.end();
    }

    Number size(uint32 stratum) const override { return this->subtree_.table().total(stratum); }
    bool has_holes() const override { return this->acceptance_ != nullptr; }

    bool resolve(uint32 stratum, Number number, RowRef *refs) override
    {
        return this->subtree_.resolve({stratum}, {static_cast<Count>(number)}, refs) &&
               this->accepts(refs);
    }

    void resolve_some(uint32 stratum, const Number *numbers, int count, size_t width, RowRef *refs,
                      bool *hits) override
    {
        for (int i = 0; i < count; i++)
            hits[i] = this->subtree_.resolve({stratum}, {static_cast<Count>(numbers[i])},
                                             refs + i * width);
        if (has_holes())
            for (const Prefetch stage : {Prefetch::LinePointer, Prefetch::Tuple})
                for (int i = 0; i < count; i++)
                    this->acceptance_->prefetch(refs + i * width, stage);
        for (int i = 0; i < count; i++)
            hits[i] = hits[i] && this->accepts(refs + i * width);
    }

    void resolve_all(Array<Pick> &picks, Sample &sample) override
    {
        Numbering::resolve_all(picks, sample);
        this->subtree_.finish_probes();
    }
};

template <class Count>
class StreamedTerm final : public Numbering, Root<Counting<Count>>
{
public:
    StreamedTerm(JoinContext &context, const Tree &tree, const RootedNode &root,
                 KeyDictionary &strata, TermOptions options)
        : Root<Counting<Count>>(context, tree, root, strata, options), pages_(context.memory),
          ends_(context.memory)
    {
        if (root.found == nullptr)
            index_ = IndexPass::fit(this->subtree_.scan(), context.most_picks);
        if (index_ != nullptr)
        {
            root.input->is_counted_in_index = true;
            for (index_->begin(); const Batch *batch = index_->next();)
                add(batch->refs[0], sum(this->subtree_.weigh(*batch), batch->count));
            index_->end();
            return;
        }

        Pass(context.workers, this->subtree_.scan(), root.found).read_all([&](const Batch &batch) {
            const Count *masses = this->subtree_.weigh(batch);

            if (batch.page != Input::no_page)
                add(batch.page, sum(masses, batch.count));
            else
                for (int row = 0; row < batch.count; row++)
                    add(page_of(batch.refs[row]), masses[row]);
        });
    }

    bool overflowed() const { return total_ == ~Count{0}; }
    Number size(uint32 /* stratum */) const override { return total_; }
    bool has_holes() const override { return false; }

    bool resolve(uint32 /* stratum */, Number wide_number, RowRef *refs) override
    {
        const auto number = static_cast<Count>(wide_number);
        const auto has_passed = [=](Count end) { return end <= number; };

        if (index_ != nullptr)
            return resolve_in_index(count_before(ends_.data(), ends_.size(), has_passed), number,
                                    refs);
        if (rows_ > 0 && has_passed(row_ends_[rows_]) && !has_passed(ends_[last_read_ + 1]))
            read_again(last_read_ + 1);
        else if (rows_ == 0 || number < row_ends_[0] || has_passed(row_ends_[rows_]))
            read_again(count_before(ends_.data(), ends_.size(), has_passed));

        const size_t row = count_before(row_ends_ + 1, rows_, has_passed);

        this->subtree_.resolve_weighed(static_cast<int>(row), refs_[row], {number - row_ends_[row]},
                                       refs);
        return true;
    }

    /* The leading bits are enough to bring the picks of a page together. */
    void resolve_all(Array<Pick> &picks, Sample &sample) override
    {
        int shift = 0;

        /* A stream that was rewound has skimmed other rows through the same scan. */
        rows_ = 0;
        while (total_ >> shift >= Count{1} << 22)
            shift++;
        radix_sort(picks,
                   [=](const Pick &pick) { return static_cast<uint64>(pick.number >> shift); });
        Numbering::resolve_all(picks, sample);
        this->subtree_.finish_probes();
    }

private:
    void add(uint64 page, Count mass)
    {
        if (mass == 0)
            return;
        total_ = saturating_add(total_, mass);
        if (!pages_.empty() && pages_.back() == page)
            ends_.back() = total_;
        else
        {
            pages_.push_back(page);
            ends_.push_back(total_);
        }
    }

    static Count sum(const Count *masses, int count)
    {
        Count total = 0;
        Count bits = 0;

        for (int row = 0; row < count; row++)
        {
            total += masses[row];
            bits |= masses[row];
        }
        if (likely(bits < ~Count{0} / page_capacity))
            return total;

        total = 0;
        for (int row = 0; row < count; row++)
            total = saturating_add(total, masses[row]);
        return total;
    }

    /* The batch that was counted may have been split over several leaves since. */
    bool resolve_in_index(size_t counted_batch, Count number, RowRef *refs)
    {
        typename Counting<Count>::Cursor cursor = {
            number - (counted_batch == 0 ? 0 : ends_[counted_batch - 1])};

        for (index_->seek(pages_[counted_batch]); const Batch *batch = index_->next();)
        {
            const Count *masses = this->subtree_.weigh(*batch);

            for (int row = 0; row < batch->count; row++)
                if (cursor.take_first(masses[row], 0))
                {
                    const RowRef ref =
                        index_->row_at(batch->refs[row] + cursor.take_one_of(batch->copies[row]));

                    index_->end();
                    this->subtree_.resolve_weighed(row, ref, cursor, refs);
                    return true;
                }
        }
        refuse_changed_rows();
    }

    void read_again(size_t index)
    {
        /* A large sample goes through the pages as a pass does. */
        const bool is_next =
            index == std::exchange(last_read_, index) + 1 && index + 1 < pages_.size();
        const uint64 upcoming = is_next ? pages_[index + 1] : Input::no_page;
        const Batch &batch = this->subtree_.scan().read(pages_[index], upcoming);
        const Count *masses = this->subtree_.weigh(batch);

        rows_ = batch.count;
        refs_ = batch.refs;
        row_ends_[0] = index == 0 ? 0 : ends_[index - 1];
        for (int row = 0; row < rows_; row++)
            row_ends_[row + 1] = saturating_add(row_ends_[row], masses[row]);
        if (row_ends_[rows_] != ends_[index])
            refuse_changed_rows();
    }

    IndexPass *index_ = nullptr;
    Count total_ = 0;
    Array<uint64> pages_; /* that have any mass; or the addresses of such batches in the index */
    Array<Count> ends_;   /* the total up to the end of each */

    /* The page that was read last. */
    size_t last_read_ = 0;
    int rows_ = 0;
    const RowRef *refs_ = nullptr;
    Count row_ends_[page_capacity + 1];
};

class WeightedTerm final : public Weighting, Root<Weighing>
{
public:
    WeightedTerm(JoinContext &context, const Tree &tree, const RootedNode &root,
                 KeyDictionary &strata)
        : Root(context, tree, root, strata, {})
    {
        tabulate(root);
    }

    Weight total(uint32 stratum) const override { return subtree_.table().total(stratum); }
    bool has_holes() const override { return acceptance_ != nullptr; }

    bool descend(uint32 stratum, Chooser &chooser, RowRef *refs) override
    {
        subtree_.resolve({stratum}, {&chooser}, refs);
        return accepts(refs);
    }
};

/* Few joins need more than 64 bits, so those that do are read a second time. */
template <template <class> class Term, class... Args>
Numbering *count_term(Args &&...args)
{
    auto *narrow = make<Term<uint64>>(args...);

    if (!narrow->overflowed())
        return narrow;
    return make<Term<Number>>(args...);
}

} // namespace

Numbering *number_term(JoinContext &context, const Tree &tree, const RootedNode &root,
                       KeyDictionary &strata, TermOptions options)
{
    /* Found rows are few, unless they have twins. Then reading a page again is what settles them.
     */
    if (options.scattered || tree.has_holes() || !tree.strata.empty() ||
        (root.found != nullptr && !root.found->has_twins()))
        return count_term<TabulatedTerm>(context, tree, root, strata, options);
    return count_term<StreamedTerm>(context, tree, root, strata, options);
}

Weighting *weigh_term(JoinContext &context, const Tree &tree, const RootedNode &root,
                      KeyDictionary &strata)
{
    return make<WeightedTerm>(context, tree, root, strata);
}

} // namespace joinsample
