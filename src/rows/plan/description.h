/*
 * What the planner tells the executor about a sampled SELECT.
 *
 * The terms depend neither on statistics nor on the size of a table. The executor roots the trees
 * and chooses the strategy, so that a cached plan draws the same seeded sample as a fresh one.
 */
#pragma once

#include "join/tree.h"
#include "query/clause/output.h"
#include "report/settings.h"
#include "sampling/request.h"

namespace joinsample
{

/*
 * PostgreSQL's own plan for the whole join. It yields the Value outputs, the weights, the strata,
 * and then tableoid and ctid for each table that identifies a row.
 */
struct ComputedJoinSpec
{
    int child_plan = -1;
    Reason reason = {}; /* if the join must be computed, whatever the data */
    bool identifies_rows = false;

    /* The planner's cost of yielding the inputs that are not tables, which sampling pays too. */
    double cost_of_other_inputs = 0;

    /* A seeded sample cannot race the plan, so this is settled beforehand. */
    bool is_preferred = false;
};

/* On fewer pages than this, no index saves enough to be worth a thought. */
constexpr uint64 fewest_indexed_pages = 64;

/* Of the join's rows: the most for which a sample pays. A coin costs much less than sorting a row.
 */
constexpr double largest_share = 0.25;
constexpr double largest_share_for_coins = 0.05;

struct Description : JoinSpec
{
    const char *method_name = nullptr;
    Method method = Method::Rows;
    Expression *size = nullptr;
    Expression *seed = nullptr;
    Expressions outer_values; /* that make rescans independent */

    /* For a query that says random(). */
    const char *rewritten_from = nullptr; /* what the user wrote */
    bool obeys_settings = true; /* which apply only to those who have asked for a sample */
    bool repeats_on_rescan = true;
    bool is_optional =
        false; /* the query is as right with all rows, given its coin, as with a sample */

    ListOf<Output> outputs;
    Expressions weights;
    Expressions strata;

    bool numbered = false; /* false if there are no inputs or terms, only the computed join */

    ComputedJoinSpec computed_join;

    /* Whether one seed must give one sample whatever the plan: for REPEATABLE, or when run again.
     */
    bool must_repeat = false;
    bool wants_size = false;         /* of the join, for an estimate or sample_factor() */
    bool has_deferred_items = false; /* see defer_lateral_items */
    bool is_fetched_in_part = false; /* probably: by a cursor, or under a LIMIT */

    Strategy strategy() const { return obeys_settings ? settings.strategy : Strategy::Auto; }

    bool may_compute_join() const { return !obeys_settings || settings.allow_full_join; }
};

/* Flattens a description into the custom_private and custom_exprs of a CustomScan. */
void pack_description(Description *description, List **fields, List **expressions);

/* The reverse, which also prepares the expressions for the node to evaluate. */
Description *unpack_description(List *fields, List *expressions, PlanState *node);

} // namespace joinsample
