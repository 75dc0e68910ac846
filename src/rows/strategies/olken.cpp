/*
 * Olken's method: draw rows of the root at random and look their partners up. When unique indexes
 * lead to every other table, the time does not depend on the size of any table.
 */
#include "rows/strategies/olken.h"
#include "pg/nodes/list_of.h"

#include "join/counting/term.h"
#include "report/prices.h"
#include "rows/strategies/line_pointers.h"
#include "sampling/pilot.h"

namespace joinsample
{
namespace
{

/* Work is measured in pages of a pass over an input. */
constexpr double trial_cost = price::fixed::trial / price::fixed::page;
constexpr double lookup_cost = price::fixed::lookup / price::fixed::page;

/* Of the work that look-ups may take, a pilot gets this share. */
constexpr double pilot_share = 1.0 / 8;

/* Reading so few pages takes no longer than a pilot, and gives the exact size too. */
constexpr uint64 fewest_pages = 256;

/* Of a first pilot, which shows how many look-ups a trial takes. */
constexpr double costing_trials = 64;

/* Before a forced olken gives up on its pilot and counts the join instead. */
constexpr uint64 forced_pilot_trials = 100'000;

bool has_unique_indexes(const RootedNode &node)
{
    for (const RootedEdge *edge : node.edges)
        if (!has_plain_index(*edge) || !find_key_index(*edge)->unique || !edge->bounds.empty() ||
            !has_unique_indexes(*edge->child))
            return false;
    return true;
}

bool can_look_up(const RootedNode &node, bool contributes)
{
    for (const RootedEdge *edge : node.edges)
    {
        const KeyIndex *index = find_key_index(*edge);
        const bool needs_row = contributes && edge->contributes();

        if (index == nullptr || (needs_row && !index->unique) ||
            !can_look_up(*edge->child, needs_row))
            return false;
    }
    return true;
}

template <class Test>
const RootedNode *find_root(const Tree &tree, ListOf<Input> inputs, Test test)
{
    for (const int node : each_int(roots_by_size(tree, inputs)))
        if (const RootedNode *root = root_at(tree, node, inputs);
            root->input->as_heap() != nullptr && test(*root))
            return root;
    return nullptr;
}

StratumSizes count_join(Execution &execution, const Tree &tree, const RootedNode &root)
{
    KeyDictionary no_strata(execution.memory, Expressions());

    return count_strata(execution.memory, *number_term(execution, tree, root, no_strata, {}), 1);
}

DrawnSample draw_and_close(Execution &execution, LinePointers &numbering, const StratumSizes &sizes)
{
    execution.report.strategy = Strategy::Olken;

    const DrawnSample result = draw_numbered(execution, numbering, sizes);

    numbering.close();
    return result;
}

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
            sizes = count_join(execution, tree_, root_);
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

        return std::max<uint64>(partners->heaviest_key(), 1);
    }

    const Tree &tree_;
    const RootedNode &root_;
    bool unique_;
};

} // namespace

KeyJoin *KeyJoin::fit(const Description &description, ListOf<Input> inputs)
{
    if (description.terms.size() != 1 || !description.weights.empty() ||
        !description.strata.empty() || description.method == Method::Percent ||
        pages_of(inputs) < fewest_pages)
        return nullptr;

    const Tree &tree = *description.terms[0];
    const RootedNode *root = find_root(
        tree, inputs, [](const RootedNode &candidate) { return can_look_up(candidate, true); });
    ListOf<RootedEdge> checks;

    return root != nullptr && Acceptance::enter_by_index(tree, inputs, checks)
               ? make<KeyJoin>(tree, *root, checks, pages_of(inputs))
               : nullptr;
}

KeyJoin::KeyJoin(const Tree &tree, const RootedNode &root, ListOf<RootedEdge> checks, uint64 pages)
    : tree_(tree), root_(root), checks_(checks), budget_(static_cast<double>(pages) / 2)
{
}

bool KeyJoin::is_worth_trying(double rows) const
{
    return rows * (trial_cost + lookup_cost * (tree_.edges.size() + checks_.size())) <= budget_;
}

DrawnSample KeyJoin::try_draw(Execution &execution, uint64 ranked_rows, double limit) const
{
    const Request &request = execution.request;
    const double rows = request.method == Method::Bernoulli
                            ? request.probability * page_capacity * pages_of(root_.input)
                            : static_cast<double>(request.rows);
    const double allowed = limit / price::fixed::page;

    if (!is_worth_trying(rows) || rows * trial_cost > allowed)
        return {};

    LinePointers numbering(execution, tree_, root_, 1, checks_);
    StratumSizes sizes = count_strata(execution.memory, numbering, 1);
    uint64 spent = 0;

    const auto work_per_trial = [&] {
        return trial_cost + lookup_cost * numbering.lookup_work() / static_cast<double>(spent + 1);
    };
    const auto pilot = [&](double wanted) {
        const auto trials =
            static_cast<uint64>(std::min(wanted, pilot_share * budget_ / work_per_trial()));
        const Forecast forecast =
            run_pilot(numbering, sizes, request, Purpose::KeyJoinPilot, execution.width(), trials);

        spent += forecast.spent;
        return forecast;
    };
    const auto is_enough = [&](const Forecast &forecast) {
        return ranked_rows > 0 ? forecast.hits >= pilot_hits : forecast.conclusive;
    };

    /* One test of EXISTS can go through any number of rows. */
    numbering.most_lookup_work = std::min(budget_, allowed) / lookup_cost / 2;

    Forecast forecast = pilot(costing_trials);

    /* Enough to see the hits that the lowest affordable rate would give. */
    if (!is_enough(forecast))
        forecast = pilot(
            std::min(budget_ * 1.5 * pilot_hits / std::max(rows, 1.0), pilot_share * allowed) /
            work_per_trial());

    if (!is_enough(forecast) || !forecast.shows_more_rows_than(ranked_rows) ||
        numbering.lookup_work() > std::exchange(numbering.most_lookup_work, INFINITY) ||
        forecast.trials * work_per_trial() > std::min(budget_, allowed))
    {
        numbering.close();
        return {};
    }

    /* Only on the plainest key joins do estimates give up the exact size for speed. */
    if (execution.description.wants_size && request.method != Method::Bernoulli &&
        !tree_.has_holes() &&
        (!has_unique_indexes(root_) || execution.description.has_deferred_items))
        sizes = count_join(execution, tree_, root_);
    return draw_and_close(execution, numbering, sizes);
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
        return has_plain_index(*candidate.edges[0]);
    });

    if (root == nullptr)
        refuse_strategy(Strategy::Olken, "two tables, one with a B-tree index on the join key",
                        "Create the index");
    return make<ForcedOlken>(*tree, *root, false);
}

} // namespace joinsample
