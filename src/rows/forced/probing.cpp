/*
 * The first paper's strategies that keep only a count for each key of the inner table, draw from
 * the outer one by those weights, and then go back for the partners:
 *
 *   strategy              counts        finds partners by
 *   stream                every key     an index
 *   count                 every key     a counting pass
 *   frequency_partition   heavy keys    joining the picks with a pass
 *   index                 heavy keys    an index
 *   hybrid_count          heavy keys    a counting pass
 *
 * The last three compute the join of the other keys, and sample it as it goes by.
 */
#include "join/counting/term.h"
#include "join/lookup/index_lookup.h"
#include "rows/forced/heavy_values.h"
#include "rows/forced/probes.h"
#include "rows/strategies/strategy.h"
#include "sampling/union_of_terms.h"

namespace joinsample
{
namespace
{

/* Produces every row of a term, and keeps those whose numbers were picked: the black box U1. */
class ComputedTerm final : public Numbering
{
public:
    ComputedTerm(Execution &execution, Numbering &term) : execution_(execution), term_(term) {}

    Number size(uint32 stratum) const override { return term_.size(stratum); }
    bool has_holes() const override { return false; }

    bool resolve(uint32 stratum, Number number, RowRef *refs) override
    {
        return term_.resolve(stratum, number, refs);
    }

    void resolve_all(Array<Pick> &picks, Sample &sample) override
    {
        Candidate row(execution_.memory, execution_.width());
        const auto rows = static_cast<uint64>(size(0));
        size_t next = 0;

        radix_sort(picks, [](const Pick &pick) { return static_cast<uint64>(pick.number); });
        for (uint64 number = 0; number < rows; number++)
        {
            row.resolve(term_, 0, number);
            for (; next < picks.size() && picks[next].number == number; next++)
                std::copy_n(row.refs(), sample.width(), sample.row(picks[next].position));
        }

        /* The picks themselves are counted with the sample. */
        execution_.report.rows_computed += rows - picks.size();
    }

private:
    Execution &execution_;
    Numbering &term_;
};

bool leaves_have_indexes(const RootedNode &node)
{
    for (const RootedEdge *edge : node.edges)
        if (edge->contributes() &&
            !(edge->child->edges.empty() ? has_plain_index(*edge)
                                         : leaves_have_indexes(*edge->child)))
            return false;
    return true;
}

class Probing final : public Sampler
{
public:
    Probing(Strategy strategy, ProbeKind probe, const Tree &tree, const RootedNode &root)
        : strategy_(strategy), probe_(probe), tree_(tree), root_(root)
    {
    }

    DrawnSample draw(Execution &execution) override
    {
        KeyDictionary no_strata(execution.memory, Expressions());
        Probes probes(execution, probe_);
        NumberedTerms terms(execution.memory);

        execution.report.strategy = strategy_;
        if (strategy_ == Strategy::Stream || strategy_ == Strategy::Count)
            terms.add(number_term(execution, tree_, root_, no_strata, {false, &probes}));
        else
        {
            Expr *heavy = heavy_key_condition(*root_.edges[0]);
            const RootedNode &light = heavy != nullptr ? filtered_by(make_notclause(heavy)) : root_;

            if (heavy != nullptr)
                terms.add(
                    number_term(execution, tree_, filtered_by(heavy), no_strata, {false, &probes}));
            terms.add(make<ComputedTerm>(execution,
                                         *number_term(execution, tree_, light, no_strata, {})));
        }
        return draw_numbered(execution, terms, count_strata(execution.memory, terms, 1));
    }

    void predict(double /* rows */, Report &report) const override { report.strategy = strategy_; }

private:
    /* A copy of the two-table tree with one more filter on the inner table. */
    const RootedNode &filtered_by(Expr *filter) const
    {
        auto *root = make<RootedNode>(root_);
        auto *edge = make<RootedEdge>(*root_.edges[0]);

        edge->child = make<RootedNode>(*edge->child);
        edge->child->filters = edge->child->filters.copy();
        edge->child->filters.add(compile(filter));
        root->edges = {list_make1(edge)};
        return *root;
    }

    Strategy strategy_;
    ProbeKind probe_;
    const Tree &tree_;
    const RootedNode &root_;
};

ProbeKind probe_of(Strategy strategy)
{
    if (strategy == Strategy::Stream || strategy == Strategy::Index)
        return ProbeKind::Index;
    return strategy == Strategy::FrequencyPartition ? ProbeKind::Group : ProbeKind::Count;
}

} // namespace

Sampler *make_probing(Strategy strategy, const Description &description, ListOf<Input> inputs)
{
    const Tree *tree = plain_term(description);
    const ProbeKind probe = probe_of(strategy);

    if (tree == nullptr || tree->has_holes())
        refuse_strategy(strategy,
                        "an equi-join without weights, strata or other conditions across tables");
    if (strategy != Strategy::Stream &&
        (tree->edges.size() != 1 || tree->edges[0]->kind != JoinKind::Inner))
        refuse_strategy(strategy, "an inner equi-join of two tables");

    /* As in the paper, the smaller table is the outer one where there is a choice. */
    List *roots = roots_by_size(*tree, inputs);

    for (int i = list_length(roots); i-- > 0;)
    {
        const RootedNode *root = root_at(*tree, list_nth_int(roots, i), inputs);

        if (probe != ProbeKind::Index || leaves_have_indexes(*root))
            return make<Probing>(strategy, probe, *tree, *root);
    }
    refuse_strategy(strategy,
                    tree->edges.size() == 1
                        ? "a B-tree index on the join key of one of the tables"
                        : "a B-tree index on the join key of each table at an end of the join, but "
                          "for one",
                    "Create the index");
}

} // namespace joinsample
