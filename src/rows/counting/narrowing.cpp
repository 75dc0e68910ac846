#include "rows/counting/narrowing.h"

#include "join/lookup/index_lookup.h"
#include "keys/key_dictionary.h"
#include "report/prices.h"
#include "report/settings.h"

namespace joinsample
{
namespace
{

/* Work is measured in descents of an index, as IndexLookup does. */

constexpr double work_per_page = price::page / price::descent;
constexpr double work_per_passed_row = price::passed_row / price::descent;
constexpr double work_per_found_row = price::found_row / price::descent;

constexpr double never = INFINITY;

/* A table this small is read in the time that opening an index takes. */
constexpr uint64 fewest_pages = 16;

constexpr double most_sources_for_pass = 256;

/* Show how many rows a filter lets through. */
constexpr uint64 probed_pages = 16;

/* A table's finder is PostgreSQL's index scan for its filters. */
double rows_promised_by_finder(const RootedNode &node)
{
    const HeapInput *table = node.input->as_heap();

    if (table == nullptr || table->finder() == nullptr)
        return never;
    return table->rows_found() != nullptr ? static_cast<double>(table->rows_found()->size())
                                          : table->finder()->plan->plan_rows;
}

/* What a pass over the node's table costs, and so the most that avoiding it may. */
double budget_for(const RootedNode &node)
{
    double work = 0;

    if (const HeapInput *table = node.input->as_heap())
        for (const HeapInput::Partition *partition : table->partitions())
        {
            const FormData_pg_class &seen = *partition->relation->rd_rel;
            const double rows =
                seen.relpages > 0 && seen.reltuples >= static_cast<float>(seen.relpages)
                    ? std::min<double>(seen.reltuples / static_cast<float>(seen.relpages),
                                       page_capacity)
                    : price::usual_rows_per_page;

            work += partition->pruned
                        ? 0
                        : partition->blocks * (work_per_page + rows * work_per_passed_row);
        }
    return work;
}

double estimate_rows(InputScan &scan, uint64 pages)
{
    double rows = 0;

    for (uint64 probe = 0; probe < probed_pages; probe++)
        if (const uint64 page = pages * probe / probed_pages; scan.input.seek(page) == page)
            rows += scan.read(page).count;
    return rows * static_cast<double>(pages) / probed_pages;
}

/* Each row of the sample that has a twin costs a page, so they only pay for a small share. */
bool is_sparse(const Request &request, size_t rows)
{
    constexpr size_t rows_per_pick = 8;
    constexpr size_t fewest_rows = 128;

    return rows >= fewest_rows && rows_per_pick * request.probability < 1 &&
           request.rows < rows / rows_per_pick;
}

} // namespace

Narrowing::Narrowing(const Tree &tree, RootedNode &root) : tree_(tree)
{
    add_hops(root, true);
}

void Narrowing::add_hops(RootedNode &node, bool is_root)
{
    check_stack_depth();
    starts_.add(make<Start>(&node));
    for (const RootedEdge *edge : node.edges)
    {
        add_hop(node, *edge->child, *edge, edge->child->edges.empty());
        if (edge->kind == JoinKind::Inner || edge->kind == JoinKind::Semi)
            add_hop(*edge->child, node, *edge,
                    is_root && node.edges.size() == 1 && edge->gate.empty() &&
                        tree_.strata.empty());
        add_hops(*edge->child, false);
    }
}

void Narrowing::add_hop(RootedNode &from, RootedNode &to, const RootedEdge &edge, bool has_one_edge)
{
    auto *keys =
        make<RootedEdge>(JoinKind::Inner, &to == edge.child ? edge.keys : commuted(edge.keys));

    keys->child = make<RootedNode>(to.index, to.input, to.filters);
    hops_.add(make<Hop>(&from, &to, &edge, keys,
                        has_one_edge && edge.bounds.empty() && edge.chords.empty() &&
                            to.filters.empty() && to.weights.empty()));
}

void Narrowing::restart()
{
    for (Start *start : starts_)
    {
        start->node->found = nullptr;
        start->is_tried = false;
    }
    for (Hop *hop : hops_)
        hop->is_tried = false;
}

bool Narrowing::Hop::may_spare_a_pass() const
{
    return pages_of(to->input) >= std::max(fewest_pages, pages_of(from->input) / 4) &&
           find_key_index(*keys) != nullptr;
}

bool Narrowing::has_start(Execution &execution) const
{
    for (const Start *start : starts_)
        if (const HeapInput *table = start->node->input->as_heap();
            table != nullptr && may_index_filters(*table, start->node->filters))
            return true;

    for (const Hop *hop : hops_)
    {
        const RootedNode &node = *hop->from;
        const double most_keys = static_cast<double>(pages_of(hop->to->input)) *
                                 (work_per_page + price::usual_rows_per_page * work_per_passed_row);

        if (hop->may_spare_a_pass() && (node.input->as_heap() == nullptr ||
                                        estimate_rows(*make<InputScan>(*node.input, execution.row,
                                                                       node.filters, Expressions()),
                                                      pages_of(node.input)) <= most_keys))
            return true;
    }
    return false;
}

/* The most keys of the node that could still spare a neighbour of some size its pass. */
double Narrowing::most_keys_from(const RootedNode &node, const RootedNode *except) const
{
    double most = 0;

    for (const Hop *hop : hops_)
        if (hop->from == &node && hop->to != except && hop->to->found == nullptr &&
            (goes_downward_ || !hop->is_downward()) && hop->may_spare_a_pass())
            most = std::max(most, budget_for(*hop->to));
    return most;
}

/* Without an index, partners take a pass. That pays if few rows lead on to a large table. */
bool Narrowing::is_worth_a_pass(const Hop &hop, double sources) const
{
    return !hop.keys->keys.empty() && hop.to->input->as_heap() != nullptr &&
           sources <= most_sources_for_pass &&
           sources <= static_cast<double>(pages_of(hop.from->input)) / 4 &&
           most_keys_from(*hop.to, hop.from) > 0;
}

double Narrowing::cost_of(const Start &start) const
{
    const RootedNode &node = *start.node;

    if (start.is_tried || node.found != nullptr || node.input->has_copies)
        return never;
    if (std::isfinite(rows_promised_by_finder(node)))
        return work_per_found_row * rows_promised_by_finder(node);
    return most_keys_from(node) > 0 ? 1 + budget_for(node) : never;
}

double Narrowing::cost_of(const Hop &hop) const
{
    if (hop.is_tried || hop.from->found == nullptr || hop.to->found != nullptr ||
        hop.to->input->has_copies || (hop.is_downward() && !goes_downward_))
        return never;

    const auto sources = static_cast<double>(hop.from->found->size());

    if (sources > 0 && find_key_index(*hop.keys) == nullptr)
        return is_worth_a_pass(hop, sources) ? budget_for(*hop.to) : never;
    if (sources > 0 && pages_of(hop.to->input) < fewest_pages)
        return never;
    return sources;
}

/* Null if none can be taken. */
template <class Move>
Move *Narrowing::cheapest(ListOf<Move> moves) const
{
    Move *best = nullptr;
    double least = never;

    for (Move *move : moves)
        if (const double cost = cost_of(*move); cost < least)
        {
            least = cost;
            best = move;
        }
    return best;
}

void Narrowing::run(Execution &execution)
{
    /* Rows are drawn by weight through a tree of all that have mass, used or not. */
    goes_downward_ = execution.description.weights.empty() || !execution.description.must_repeat;

    while (settings.narrowing)
    {
        Start *start = cheapest(starts_);
        Hop *hop = cheapest(hops_);

        if (hop != nullptr && (start == nullptr || cost_of(*hop) < cost_of(*start)))
        {
            hop->is_tried = true;
            hop->to->found = find_partners(execution, *hop);
        }
        else if (start != nullptr)
        {
            RootedNode &node = *start->node;

            start->is_tried = true;
            if (std::isfinite(rows_promised_by_finder(node)))
            {
                node.found = node.input->as_heap()->find_rows();
                node.input->is_narrowed = node.found != nullptr;
            }
            if (node.found == nullptr && most_keys_from(node) > 0)
                node.found = find_by_pass(execution, node);
        }
        else
            return;
    }
}

/* The pass takes the place of the one that counting would have made. */
FoundRows *Narrowing::find_by_pass(Execution &execution, const RootedNode &node) const
{
    auto *scan = make<InputScan>(*node.input, execution.row, node.filters, Expressions());
    const uint64 pages = pages_of(node.input);

    if (pages > probed_pages && estimate_rows(*scan, pages) > most_keys_from(node))
        return nullptr;

    auto *found = make<FoundRows>(execution.memory);

    Pass(execution.workers, *scan).read_all([&](const Batch &batch) {
        for (int row = 0; row < batch.count; row++)
            found->add(batch.refs[row]);
    });
    return found;
}

FoundRows *Narrowing::find_partners_by_pass(Execution &execution, const Hop &hop) const
{
    KeyDictionary wanted(execution.memory, commuted(hop.keys->keys));
    uint32 groups[page_capacity];
    const auto scan_keys = [&](const RootedNode &node, int side) {
        return make<InputScan>(*node.input, execution.row, node.filters,
                               operands(hop.keys->keys, side));
    };

    Pass(execution.workers, *scan_keys(*hop.from, 0), hop.from->found)
        .read_all([&](const Batch &batch) {
            wanted.add(batch.columns, {nullptr, batch.count}, groups);
        });

    auto *found = make<FoundRows>(execution.memory);
    const double most_rows = std::min(budget_for(*hop.to), most_keys_from(*hop.to));
    const auto are_few = [&] { return static_cast<double>(found->size()) <= most_rows; };

    Pass(execution.workers, *scan_keys(*hop.to, 1)).read_while([&](const Batch &batch) {
        wanted.find(batch.columns, batch.count, groups);
        for (int row = 0; row < batch.count; row++)
            if (groups[row] != no_group)
                found->add(batch.refs[row]);
        return are_few();
    });
    return are_few() ? found : nullptr;
}

FoundRows *Narrowing::find_partners(Execution &execution, const Hop &hop) const
{
    auto *found = make<FoundRows>(execution.memory);
    const RootedEdge &edge = *hop.edge;
    const auto sources = static_cast<double>(hop.from->found->size());

    if (sources == 0)
        return found;
    if (find_key_index(*hop.keys) == nullptr)
        return find_partners_by_pass(execution, hop);

    /* The table's own index scan may be the better way in. */
    const double budget =
        std::min(budget_for(*hop.to), 2 * (sources + rows_promised_by_finder(*hop.to)));
    const bool wants_one =
        hop.is_downward() && !edge.contributes() && edge.bounds.empty() && hop.to->edges.empty();
    const bool has_twins =
        hop.needs_only_key && list_length(find_key_index(*hop.keys)->keys) == edge.keys.size();
    const Expressions key = operands(hop.keys->keys, 0);
    Input &from = *hop.from->input;
    KeyDictionary seen(execution.memory, commuted(hop.keys->keys));
    Decoder decoder(from.spec, add_slots(nullptr, key), execution.row);
    IndexLookup lookup(execution, *hop.keys);
    auto *scan = make<InputScan>(from, execution.row, hop.from->filters, key);
    uint32 groups[page_capacity];
    uint32 keys = 0;
    double done = 0;

    const auto add_partners_of = [&](RowRef source) {
        execution.row.forget();
        decoder.load(from.fetch(source), source);
        lookup.seek();

        for (RowRef partner; lookup.work() <= budget && (partner = lookup.next()) != no_row;)
        {
            if (has_twins)
                found->add_twin(lookup.layout(), lookup.tuple());
            found->add(partner);
            if (wants_one)
                return;
            if (has_twins)
                return lookup.add_entries(*found, budget);
        }
    };

    /* The first keys tell little about the rest, so they may overspend. */
    const auto is_affordable = [&] {
        const double share = done / sources;

        return lookup.work() <= budget * std::min(1.0, 0.25 + share) &&
               keys <= budget * (0.02 + 2 * share);
    };

    Pass(execution.workers, *scan, hop.from->found).read_while([&](const Batch &batch) {
        seen.add(batch.columns, {nullptr, batch.count}, groups);
        for (int row = 0; row < batch.count && is_affordable(); row++, done++)
            if (groups[row] == keys)
            {
                keys++;
                add_partners_of(batch.refs[row]);
            }
        return is_affordable();
    });
    lookup.close();
    if (!is_affordable())
        return nullptr;

    found->finish(*hop.to->input->as_heap());
    if (!is_sparse(execution.request, found->size()))
        found->settle_all(*hop.to->input->as_heap());
    hop.to->input->is_narrowed = true;
    return found;
}

double Narrowing::work_left(const RootedNode *except) const
{
    double work = 0;

    for (const Start *start : starts_)
        if (const FoundRows *found = start->node->found)
            work += static_cast<double>(found->size()) *
                    (found->has_twins() ? work_per_passed_row : work_per_found_row);
        else if (start->node != except)
            work += budget_for(*start->node);
    return work * price::descent;
}

size_t Narrowing::rows_found(const Input *input) const
{
    for (const Start *start : starts_)
        if (start->node->input == input && start->node->found != nullptr)
            return start->node->found->size();
    return SIZE_MAX;
}

/* Its members are unset unless one filter has a finder, and all tables follow from there. */
Narrowing::Route Narrowing::route() const
{
    Bitmapset *reached = nullptr;
    Route route = {};
    double rows = 0;

    for (const Start *start : starts_)
    {
        if (start->node->filters.empty())
            continue;
        rows = rows_promised_by_finder(*start->node);
        if (reached != nullptr || !std::isfinite(rows))
            return {};
        reached = bms_make_singleton(start->node->index);
    }

    for (int round = 1; round < starts_.size(); round++)
        for (const Hop *hop : hops_)
        {
            if (!bms_is_member(hop->from->index, reached) || bms_is_member(hop->to->index, reached))
                continue;
            if (!hop->edge->contributes() || !hop->edge->bounds.empty())
                return {};

            const KeyIndex *index = find_key_index(*hop->keys);

            if (index == nullptr && bms_num_members(reached) == 1 && is_worth_a_pass(*hop, rows))
                route.passed_pages = pages_of(hop->to->input);
            else if (index == nullptr || list_length(index->keys) < hop->edge->keys.size())
                return {};
            else
                route.skips_rows = route.skips_rows || (hop->needs_only_key && !index->unique);
            reached = bms_add_member(reached, hop->to->index);
        }
    return bms_num_members(reached) == starts_.size() && !tree_.has_holes() ? route : Route();
}

bool Narrowing::beats_nested_loops() const
{
    const Route found = route();

    return found.skips_rows && found.passed_pages == 0;
}

uint64 Narrowing::pages_between_indexes() const
{
    return route().passed_pages;
}

} // namespace joinsample
