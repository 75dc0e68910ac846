/*
 * Finds, before any pass, the few rows of each input that can be part of the join.
 *
 * It starts at a selective filter and carries the keys of the rows that pass through indexes,
 * toward the root and away from it. Each hop has a budget, beyond which its table is read whole
 * instead.
 *
 * Whatever is left out is in no candidate, and what is found is read in the order of a whole pass.
 * So narrowing changes no number and no seeded sample, and statistics are free to steer it.
 */
#pragma once

#include "join/rooted_tree.h"
#include "rows/plan/execution.h"

namespace joinsample
{

class Narrowing
{
public:
    Narrowing(const Tree &tree, RootedNode &root);

    /* Forgets what was found under earlier parameters. */
    void restart();

    /* Sets RootedNode::found where it can. */
    void run(Execution &execution);

    /* Whether run() has anywhere to start. Unlike run(), it depends on no statistics. */
    bool has_start(Execution &execution) const;

    /* The work of counting the tree now, in microseconds. */
    double work_left(const RootedNode *except = nullptr) const;

    /* Of one input. SIZE_MAX if it is to be read whole. */
    size_t rows_found(const Input *input) const;

    /* Whether narrowing walks the same indexes as PostgreSQL would, but skips the last table's
     * rows. */
    bool beats_nested_loops() const;

    /* Of the one table without an index on the way from a selective filter. Zero if not so. */
    uint64 pages_between_indexes() const;

private:
    struct Start
    {
        RootedNode *node;
        bool is_tried;
    };

    /* Along an edge, in one direction. */
    struct Hop
    {
        RootedNode *from;
        RootedNode *to;
        const RootedEdge *edge; /* in the tree */
        RootedEdge *keys;       /* the same as `from` sees it, with nothing but the keys */
        bool needs_only_key;    /* of the rows of `to` */
        bool is_tried;

        bool is_downward() const { return to == edge->child; }
        bool may_spare_a_pass() const;
    };

    /* What narrowing will do, if the statistics are right. */
    struct Route
    {
        bool skips_rows;
        uint64 passed_pages;
    };

    Route route() const;
    bool is_worth_a_pass(const Hop &hop, double sources) const;
    void add_hops(RootedNode &node, bool is_root);
    void add_hop(RootedNode &from, RootedNode &to, const RootedEdge &edge, bool has_one_edge);
    double cost_of(const Start &start) const;
    double cost_of(const Hop &hop) const;
    template <class Move>
    Move *cheapest(ListOf<Move> moves) const;
    double most_keys_from(const RootedNode &node, const RootedNode *except = nullptr) const;
    FoundRows *find_by_pass(Execution &execution, const RootedNode &node) const;
    FoundRows *find_partners_by_pass(Execution &execution, const Hop &hop) const;
    FoundRows *find_partners(Execution &execution, const Hop &hop) const;

    const Tree &tree_;
    ListOf<Start> starts_;
    ListOf<Hop> hops_;
    bool goes_downward_ = true;
};

} // namespace joinsample
