#pragma once

#include "rows/strategies/strategy.h"

namespace joinsample
{

/*
 * Olken's method where `auto` may take it: a table from which unique indexes lead to all others.
 * Below EXISTS any index will do. Whether it is taken depends only on the seed, the tables and
 * their indexes.
 */
class KeyJoin
{
public:
    /* Null for any other kind of join, and for small tables. */
    static KeyJoin *fit(const Description &description, ListOf<Input> inputs);

    KeyJoin(const Tree &tree, const RootedNode &root, ListOf<RootedEdge> checks, uint64 pages);

    /* It has no more rows than this input. */
    const Input *root() const { return root_.input; }

    bool is_worth_trying(double rows) const;

    /*
     * Returns no sample unless a pilot finds look-ups quicker than reading the inputs, and the join
     * larger than `ranked_rows`. With a limit, in microseconds, it may also give up early; but it
     * never draws another sample than it would without.
     */
    DrawnSample try_draw(Execution &execution, uint64 ranked_rows, double limit = INFINITY) const;

private:
    const Tree &tree_;
    const RootedNode &root_;
    ListOf<RootedEdge> checks_;
    double budget_;
};

} // namespace joinsample
