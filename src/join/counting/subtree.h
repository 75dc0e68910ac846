/*
 * Counts the masses of a rooted tree from its leaves up, and resolves numbers from its root down.
 */
#pragma once

#include "join/context.h"
#include "join/counting/chord.h"
#include "join/counting/probe.h"
#include "keys/sorted_keys.h"
#include "scan/index/index_pass.h"

namespace joinsample
{

/* How much a subtree remembers of the rows that it has counted. */
enum class Retain
{
    Totals, /* enough to weigh its parent's rows */
    Rows    /* enough to resolve a cursor without reading again */
};

/* Makes the probe for a leaf, which then retains only totals. */
class ProbeFactory
{
public:
    virtual Probe *make_probe(const RootedNode &parent, const RootedEdge &edge) = 0;

protected:
    ~ProbeFactory() = default;
};

/*
 * A node of a join tree with all that hangs from it. The mass of one of its rows is the part of
 * the join below that row: the product, over the edges, of the total mass of its partners.
 *
 * Constructing a subtree reads the inputs of its children, from the leaves up. Its own input is
 * then either read by tabulate(), or streamed through weigh() if it is the root.
 */
template <class Measure>
class Subtree
{
public:
    using Mass = typename Measure::Mass;
    using Cursor = typename Measure::Cursor;

    /* `keys` groups the rows by `key_operands`; `bounds` order each group. */
    Subtree(JoinContext &context, const RootedNode &node, KeyDictionary &keys,
            Expressions key_operands, ListOf<Comparison> bounds, Retain retain,
            ProbeFactory *probes);

    /* The tabulated child of an edge. */
    static Subtree *below(JoinContext &context, const RootedEdge &edge, Retain retain,
                          ProbeFactory *probes);

    void tabulate();
    const WeightTable<Measure> &table() const { return table_; }
    const Subtree &child(int edge) const { return *children_[edge]->subtree; }

    /* The most mass that the tabulated rows with one key have. */
    Mass heaviest_key() const;

    /* The partners of one row whose side 0 keys and bounds are in the first row of `operands`. */
    Partners partners_of(const Values *const *operands) const;

    /*
     * Fills in the refs of the partner that holds the cursor, and of the rows below it. Returns
     * false for a hole, which only chords make.
     */
    bool resolve(const Partners &partners, Cursor cursor, RowRef *refs);

    InputScan &scan() { return *scan_; }

    const Mass *weigh(const Batch &batch);

    /* No row weighs more. Not for rows with weights or copies. */
    Mass most_mass() const;

    /* As resolve(), for a row of the batch that was weighed last. */
    void resolve_weighed(int row, RowRef ref, Cursor cursor, RowRef *refs);

    void finish_probes();

private:
    struct Child
    {
        Child(Memory &memory, const RootedEdge &edge) : edge(edge), groups(memory), spans(memory) {}

        const RootedEdge &edge;
        Subtree *subtree = nullptr;
        Probe *probe = nullptr;
        int first_column = 0; /* of its keys, bounds and gate in a batch */

        uint32 batch_groups[page_capacity];
        Span batch_spans[page_capacity];
        Array<uint32> groups; /* by retained row */
        Array<Span> spans;
    };

    Partners partners(const uint32 *groups, const Span *spans, size_t row) const;
    void weigh_child(Child &child, const Batch &batch, bool is_first);
    void apply_weights(const Batch &batch);
    void apply_copies(const Batch &batch);
    RowRef take_copy(RowRef ref, Cursor &cursor) const;
    void add_batch(const Batch &batch);
    void retain_rows(const Batch &batch, Selection rows);
    IndexPass *fit_index() const;
    const Array<Mass> &masses_by_key() const
    {
        return chords_ != nullptr ? bounds_ : table_.totals();
    }
    RowRef own_row(uint32 row, Cursor &cursor) const;
    bool descend(Child &child, const Partners &partners, Cursor &cursor, RowRef *refs);

    JoinContext &context_;
    const RootedNode &node_;
    Retain retain_;
    KeyDictionary &keys_;
    SortedKeys *sorted_ = nullptr;
    Partners::Extent extent_ = Partners::WholeGroup;
    ListOf<Child> children_;
    int first_weight_column_ = 0;
    InputScan *scan_ = nullptr;
    IndexPass *index_ = nullptr; /* if the refs are its addresses */
    Chords *chords_ = nullptr;

    WeightTable<Measure> table_;
    Array<Mass> bounds_; /* from the chords */
    Array<RowRef> refs_;
    Mass masses_[page_capacity];
};

extern template class Subtree<Counting<uint64>>;
extern template class Subtree<Counting<Number>>;
extern template class Subtree<Weighing>;

} // namespace joinsample
