/*
 * A strategy is a way to give the rows of a join numbers or weights. The methods, in sampling/,
 * work on top of any of them.
 */
#pragma once

#include "join/rooted_tree.h"
#include "rows/strategies/computed_join.h"
#include "sampling/draw.h"

namespace joinsample
{

/* A strategy, fitted to one query and its tables. It serves every rescan. */
class Sampler
{
public:
    virtual DrawnSample draw(Execution &execution) = 0;

    /* What EXPLAIN shows before anything has run. */
    virtual void predict(double rows, Report &report) const = 0;

protected:
    ~Sampler() = default;
};

/* Raises an error if the setting asks for a strategy that does not fit the query. */
Sampler *choose_sampler(const Description &description, ListOf<Input> inputs,
                        PlanState *computed_join);

/* Each of these is defined in the file of its name, and may raise that error. */
Sampler *make_automatic(const Description &description, ListOf<Input> inputs,
                        PlanState *computed_join);
Sampler *make_olken(const Description &description, ListOf<Input> inputs);
Sampler *make_probing(Strategy strategy, const Description &description, ListOf<Input> inputs);

/* For the strategies' own use. `need` completes "strategy x needs". */
[[noreturn]] void refuse_strategy(Strategy strategy, const char *need, const char *hint = nullptr);

/* The join's one term, if it is a tree of equalities without weights or strata. Otherwise null. */
const Tree *plain_term(const Description &description);

/* Whether the child is one table, with an index on the key. The forced strategies ask for that. */
bool has_plain_index(const RootedEdge &edge);

/* Draws from a numbering, and reports the work. */
DrawnSample draw_numbered(Execution &execution, Numbering &numbering, const StratumSizes &sizes);

} // namespace joinsample
