/*
 * Olken's method: draw rows of the root at random and look their partners up. When unique indexes
 * lead to every other table, the time does not depend on the size of any table.
 */
#include "rows/counting/term.h"
#include "rows/strategies/line_pointers.h"
#include "rows/strategies/strategy.h"
#include "sampling/pilot.h"

namespace joinsample
{
namespace
{

/* Work is measured in pages of a pass over an input. */
constexpr double trial_cost = 0.5;
constexpr double lookup_cost = 2;

/* Reading so few pages takes no longer than a pilot, and gives the exact size too. */
constexpr uint64 fewest_pages = 256;

/* Of a first pilot, which shows how many look-ups a trial takes. */
constexpr double costing_trials = 64;

/* Before a forced olken gives up on its pilot and counts the join instead. */
constexpr uint64 forced_pilot_trials = 100'000;

bool has_unique_indexes(const RootedNode &node)
{
    for (const RootedEdge *edge : node.edges)
    {
        const KeyIndex *index = find_key_index(*edge);

        if (index == nullptr || !index->unique || !has_unique_indexes(*edge->child))
            return false;
    }
    return true;
}

template <class Test>
const RootedNode *find_root(const Tree &tree, ListOf<Input> inputs, Test test)
{
    ListCell *cell;

    foreach (cell, roots_by_size(tree, inputs))
        if (const RootedNode *root = root_at(tree, lfirst_int(cell), inputs);
            root->input->as_heap() != nullptr && test(*root))
            return root;
    return nullptr;
}

uint64 pages_in(const Tree &tree, ListOf<Input> inputs)
{
    uint64 pages = 0;

    for (const TreeNode *node : tree.nodes)
        pages += pages_of(inputs[node->input]);
    return pages;
}

DrawnSample draw_and_close(Execution &execution, LinePointers &numbering, const StratumSizes &sizes)
{
    execution.report.strategy = Strategy::Olken;

    const DrawnSample result = draw_numbered(execution, numbering, sizes);

    numbering.close();
    return result;
}

/* The choice of `auto`. It depends only on the seed, the tables and their indexes. */
class KeyJoin final : public Sampler
{
public:
    KeyJoin(const Tree &tree, const RootedNode &root, uint64 pages, Sampler *fallback)
        : tree_(tree), root_(root), budget_(static_cast<double>(pages) / 2), fallback_(fallback)
    {
    }

    DrawnSample draw(Execution &execution) override
    {
        const Request &request = execution.request;
        const double rows = request.method == Method::Bernoulli
                                ? request.probability * page_capacity * pages_of(root_.input)
                                : static_cast<double>(request.rows);

        if (!is_worth_trying(rows))
            return fallback_->draw(execution);

        LinePointers numbering(execution, tree_, root_, 1);
        StratumSizes sizes = count_strata(execution.memory, numbering, 1);
        uint64 spent = 0;
        const auto affordable_trials = [&] {
            return budget_ / (trial_cost + lookup_cost * static_cast<double>(numbering.lookups()) /
                                               static_cast<double>(spent + 1));
        };
        const auto pilot = [&](double wanted) {
            const auto trials = static_cast<uint64>(std::min(wanted, affordable_trials() / 8));
            const Forecast forecast = run_pilot(numbering, sizes, request, Purpose::KeyJoinPilot,
                                                execution.width(), trials);
            spent += forecast.spent;
            return forecast;
        };
        Forecast forecast = pilot(costing_trials);

        /* Enough to see the hits that the lowest affordable rate would give. */
        if (!forecast.conclusive)
            forecast = pilot(affordable_trials() * 1.5 * pilot_hits / std::max(rows, 1.0));
        if (forecast.conclusive && forecast.trials <= affordable_trials())
            return draw_and_close(execution, numbering, sizes);
        numbering.close();
        return fallback_->draw(execution);
    }

    void predict(double rows, Report &report) const override
    {
        fallback_->predict(rows, report);
        if (is_worth_trying(rows))
            report.strategy = Strategy::Olken;
    }

private:
    bool is_worth_trying(double rows) const
    {
        return rows * (trial_cost + lookup_cost * tree_.edges.size()) <= budget_;
    }

    const Tree &tree_;
    const RootedNode &root_;
    double budget_;
    Sampler *fallback_;
};

class ForcedOlken final : public Sampler
{
public:
    ForcedOlken(const Tree &tree, const RootedNode &root, bool unique)
        : tree_(tree), root_(root), unique_(unique)
    {
    }

    DrawnSample draw(Execution &execution) override
    {
        LinePointers numbering(execution, tree_, root_, unique_ ? 1 : most_partners(execution));
        StratumSizes sizes = count_strata(execution.memory, numbering, 1);

        if (!unique_ || execution.request.method == Method::Percent ||
            !run_pilot(numbering, sizes, execution.request, Purpose::KeyJoinPilot,
                       execution.width(), forced_pilot_trials)
                 .conclusive)
        {
            KeyDictionary no_strata(execution.memory, Expressions());

            sizes = count_strata(execution.memory,
                                 *number_term(execution, tree_, root_, no_strata, {}), 1);
        }
        return draw_and_close(execution, numbering, sizes);
    }

    void predict(double /* rows */, Report &report) const override
    {
        report.strategy = Strategy::Olken;
    }

private:
    /* The bound must be true under the snapshot, so statistics will not do. */
    uint64 most_partners(Execution &execution) const
    {
        const auto *partners =
            Subtree<Counting<uint64>>::below(execution, *root_.edges[0], Retain::Totals, nullptr);
        uint64 most = 1;

        for (const uint64 total : partners->table().totals())
            most = std::max(most, total);
        return most;
    }

    const Tree &tree_;
    const RootedNode &root_;
    bool unique_;
};

} // namespace

Sampler *try_olken_before(Sampler *fallback, const Description &description, ListOf<Input> inputs)
{
    const Tree *tree = plain_term(description);

    if (tree == nullptr || !tree->checks.empty() || description.method == Method::Percent ||
        pages_in(*tree, inputs) < fewest_pages)
        return fallback;

    const RootedNode *root = find_root(*tree, inputs, has_unique_indexes);

    return root != nullptr ? make<KeyJoin>(*tree, *root, pages_in(*tree, inputs), fallback)
                           : fallback;
}

Sampler *make_olken(const Description &description, ListOf<Input> inputs)
{
    const Tree *tree = plain_term(description);

    if (tree == nullptr || tree->has_holes())
        refuse_strategy(Strategy::Olken, "an equi-join without weights, strata or other conditions "
                                         "across tables");
    if (const RootedNode *root = find_root(*tree, inputs, has_unique_indexes))
        return make<ForcedOlken>(*tree, *root, true);
    if (tree->edges.size() != 1 || tree->edges[0]->kind != JoinKind::Inner)
        refuse_strategy(Strategy::Olken,
                        "a table from which unique indexes lead to all others, or an inner join of "
                        "two tables",
                        "Create unique indexes on the join keys");

    const RootedNode *root = find_root(*tree, inputs, [](const RootedNode &candidate) {
        return find_key_index(*candidate.edges[0]) != nullptr;
    });

    if (root == nullptr)
        refuse_strategy(Strategy::Olken, "two tables, one with a B-tree index on the join key",
                        "Create the index");
    return make<ForcedOlken>(*tree, *root, false);
}

} // namespace joinsample
