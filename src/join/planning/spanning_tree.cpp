/*
 * A spanning tree that covers the most classes of equal expressions covers all of them if the join
 * is acyclic. Among such trees we prefer one that also covers inequalities.
 */
#include "join/planning/terms.h"

#include "query/expressions/comparisons.h"

namespace joinsample
{
namespace
{

class Spanner
{
public:
    Spanner(const JoinGraph &graph, const Part *part, Relids outer)
        : graph_(graph), members_(part->members), outer_(outer), tree_(make<Tree>())
    {
        for (const int relid : members_of(members_))
            tree_->nodes.add(make<TreeNode>(graph.input_of(relid)));
        if (outer != nullptr)
            tree_->entry = make<Edge>();
        for (Expr *clause : each<Expr>(part->clauses))
            sort_clause(clause);
    }

    Tree *span(int fixed_root)
    {
        if (outer_ != nullptr)
            fixed_root = build_entry();
        roots_ = fixed_root != 0 ? bms_make_singleton(fixed_root) : members_;

        connect_members(bms_next_member(roots_, -1));
        for (int i = 0; i < tree_->edges.size(); i++)
            add_bounds(i);

        for (const int relid : members_of(roots_))
            tree_->nodes[node(relid)]->may_be_root = true;
        for (const Condition *condition : conditions_)
            if (!condition->is_covered)
                leave_over(*condition);
        return tree_;
    }

private:
    int node(int relid) const { return node_of(graph_, tree_, relid); }
    int relid(int node) const { return list_nth_int(graph_.relids, tree_->nodes[node]->input); }

    ListOf<Condition> between(int left, int right) const
    {
        return conditions_between(conditions_, bms_make_singleton(left), right);
    }

    void sort_clause(Expr *clause)
    {
        const Relids relids = relids_of(clause);
        int only = bms_next_member(members_, -1);

        if (bms_is_empty(relids) ||
            (bms_get_singleton_member(relids, &only) && bms_is_member(only, members_)))
            tree_->nodes[node(only)]->filters.add(wrap(clause));
        else if (bms_is_subset(relids, outer_))
            tree_->entry->gate.add(wrap(clause));
        else if (Condition *condition = as_condition(clause))
            conditions_.add(condition);
        else
            tree_->residual.add(wrap(clause));
    }

    void leave_over(const Condition &condition)
    {
        int ends[2] = {};

        tree_->residual.add(wrap(condition.clause));
        if (!condition.is_key || outer_ != nullptr ||
            !bms_is_subset(bms_union(condition.relids[0], condition.relids[1]), members_) ||
            !bms_get_singleton_member(condition.relids[0], &ends[0]) ||
            !bms_get_singleton_member(condition.relids[1], &ends[1]))
            return;

        Edge *chord = tree_->chords.add(make<Edge>());

        chord->node[0] = node(ends[0]);
        chord->node[1] = node(ends[1]);
        chord->keys.add(make<Comparison>(condition.comparison));
    }

    static int bound_score(ListOf<Condition> bounds)
    {
        if (bounds.empty())
            return 0;
        return bounds[0]->comparison.strategy == not_equal_strategy ? 1 : 2 * bounds.size();
    }

    static void cover(ListOf<Condition> conditions, ListOf<Comparison> &comparisons)
    {
        for (Condition *condition : conditions)
        {
            comparisons.add(make<Comparison>(condition->comparison));
            condition->is_covered = true;
        }
    }

    static ListOf<Condition> keys_among(ListOf<Condition> conditions)
    {
        ListOf<Condition> keys;

        for (Condition *condition : conditions)
            if (condition->is_key)
                keys.add(condition);
        return keys;
    }

    /* Enters at the member that is most tightly tied to the outer row, and returns it. */
    int build_entry()
    {
        std::pair best_score(-1, 0);
        int best = 0;

        for (const int member : members_of(members_))
        {
            const ListOf<Condition> ties = conditions_between(conditions_, outer_, member);
            const std::pair score(keys_among(ties).size(), bound_score(best_bounds(ties, 1)));

            if (score > best_score)
            {
                best_score = score;
                best = member;
            }
        }

        const ListOf<Condition> ties = conditions_between(conditions_, outer_, best);

        tree_->entry->node[1] = node(best);
        cover(keys_among(ties), tree_->entry->keys);
        cover(best_bounds(ties, 1), tree_->entry->bounds);
        return best;
    }

    /* Prim's algorithm. Every edge points away from `start`, and may have no condition at all. */
    void connect_members(int start)
    {
        struct Offer
        {
            int from;
            int score[2];
        };

        ListOf<Condition> inner;
        for (Condition *condition : conditions_)
            if (bms_is_subset(bms_union(condition->relids[0], condition->relids[1]), members_))
                inner.add(condition);

        Equalities equalities(inner);
        auto *offers = make_array<Offer>(bms_prev_member(members_, -1) + 1);
        Relids waiting = bms_del_member(bms_copy(members_), start);
        const auto beats = [](const Offer &a, const Offer &b) {
            return std::pair(a.score[0], a.score[1]) > std::pair(b.score[0], b.score[1]);
        };

        for (int newest = start; !bms_is_empty(waiting); waiting = bms_del_member(waiting, newest))
        {
            int best = 0;

            CHECK_FOR_INTERRUPTS();
            for (const int member : members_of(waiting))
            {
                const ListOf<Condition> ties = between(newest, member);
                const Offer offer = {newest,
                                     {equalities.shared(newest, member),
                                      std::max(bound_score(best_bounds(ties, 0)),
                                               bound_score(best_bounds(ties, 1)))}};

                if (offers[member].from == 0 || beats(offer, offers[member]))
                    offers[member] = offer;
                if (best == 0 || beats(offers[member], offers[best]))
                    best = member;
            }

            Edge *edge = tree_->edges.add(make<Edge>());

            edge->node[0] = node(offers[best].from);
            edge->node[1] = node(best);
            edge->keys = equalities.connect(offers[best].from, best);
            newest = best;
        }
    }

    /* The members on side 1 of an edge. Edges further out come later in the list. */
    Relids beyond(int edge) const
    {
        Relids relids = bms_make_singleton(relid(tree_->edges[edge]->node[1]));

        for (int i = edge + 1; i < tree_->edges.size(); i++)
            if (bms_is_member(relid(tree_->edges[i]->node[0]), relids))
                relids = bms_add_member(relids, relid(tree_->edges[i]->node[1]));
        return relids;
    }

    /* A band sorts one side, which must then be the child. That narrows the choice of root. */
    void add_bounds(int index)
    {
        Edge *edge = tree_->edges[index];
        const ListOf<Condition> ties = between(relid(edge->node[0]), relid(edge->node[1]));
        const ListOf<Condition> bounds[] = {best_bounds(ties, 0), best_bounds(ties, 1)};
        const Relids roots_if_sorted[] = {bms_intersect(roots_, beyond(index)),
                                          bms_difference(roots_, beyond(index))};
        int side = bounds[0].size() > bounds[1].size() ? 0 : 1;

        if (bms_is_empty(roots_if_sorted[side]))
            side = 1 - side;
        if (best_bounds(bounds[side], 1 - side).size() < bounds[side].size())
            roots_ = roots_if_sorted[side];
        cover(bounds[side], edge->bounds);
    }

    const JoinGraph &graph_;
    Relids members_;
    Relids outer_;
    Tree *tree_;
    ListOf<Condition> conditions_;
    Relids roots_ = nullptr;
};

} // namespace

Tree *span_members(const JoinGraph &graph, const Part *part, Relids outer, int fixed_root)
{
    return Spanner(graph, part, outer).span(fixed_root);
}

int node_of(const JoinGraph &graph, const Tree *tree, int relid)
{
    const int input = graph.input_of(relid);

    for (int i = 0; i < tree->nodes.size(); i++)
        if (tree->nodes[i]->input == input)
            return i;
    return -1;
}

} // namespace joinsample
