/*
 * What the planner tells the executor about a sampled SELECT.
 *
 * The join is a union of disjoint terms. Each term is a tree: its nodes are inputs, and its edges
 * are the conditions by which rows can be counted without being paired up. Whatever else the query
 * demands is left over as residual conditions and checks, which reject candidates.
 *
 * The terms depend neither on statistics nor on the size of a table. The executor roots the trees
 * and chooses the strategy, so that a cached plan draws the same seeded sample as a fresh one.
 *
 * Expressions read the "wide row": the scan tuple, with a slot for each column of every input.
 */
#pragma once

#include "keys/comparison.h"
#include "query/clause/output.h"
#include "query/expressions/join_graph.h"
#include "rows/plan/settings.h"
#include "sampling/request.h"
#include "scan/input_spec.h"

namespace joinsample
{

/* An inner join can be followed either way. Otherwise node[0] is the parent. */
struct Edge
{
    int node[2] = {};
    JoinKind kind = JoinKind::Inner;
    ListOf<Comparison> keys;
    ListOf<Comparison> bounds; /* all on one expression of whichever node can be the child */
    Expressions gate;          /* on the parent alone; a row that fails has no partners */
};

struct TreeNode
{
    int input = 0;
    bool may_be_root = false;
    Expressions filters; /* besides the input's own */
    Expressions weights;
};

struct Tree;

/* EXISTS or NOT EXISTS that only a whole candidate row can decide. */
struct Check
{
    bool negated = false;
    ListOf<Tree> alternatives;
};

struct Tree
{
    ListOf<TreeNode> nodes;
    ListOf<Edge> edges;
    ListOf<Edge> chords; /* the keys among the residual conditions, each of which closes a cycle */
    Expressions residual;
    ListOf<Check> checks;
    Expressions strata;    /* on the only node that may be the root */
    Edge *entry = nullptr; /* in a check: from the candidate row, as side 0, to the root */

    bool has_holes() const { return !residual.empty() || !checks.empty(); }
};

/*
 * PostgreSQL's own plan for the whole join. It yields the Value outputs, the weights, the strata,
 * and then tableoid and ctid for each table that identifies a row.
 */
struct ComputedJoinSpec
{
    int child_plan = -1;
    const char *reason = nullptr; /* if the join must be computed, whatever the data */
    bool identifies_rows = false;

    /* The planner's cost of yielding the inputs that are not tables, which sampling pays too. */
    double cost_of_other_inputs = 0;
};

/* On fewer pages than this, no index saves enough to be worth a thought. */
constexpr uint64 fewest_indexed_pages = 64;

struct Description
{
    const char *method_name = nullptr;
    Method method = Method::Rows;
    Expression *size = nullptr;
    Expression *seed = nullptr;
    Expressions outer_values;             /* that make rescans independent */
    const char *rewritten_from = nullptr; /* what the user wrote, if that was not a clause */

    ListOf<Output> outputs;
    Expressions weights;
    Expressions strata;

    bool numbered = false; /* false if there are no inputs or terms, only the computed join */
    ListOf<InputSpec> inputs;
    ListOf<Tree> terms;
    ComputedJoinSpec computed_join;
    bool parallel_allowed = false;

    /* Whether one seed must give one sample whatever the plan: for REPEATABLE, or when run again.
     */
    bool must_repeat = false;
    bool wants_size = false;         /* of the join, for an estimate or sample_factor() */
    bool has_deferred_items = false; /* see defer_lateral_items */
    bool is_fetched_in_part = false; /* probably: by a cursor, or under a LIMIT */

    bool has_holes() const
    {
        for (const Tree *term : terms)
            if (term->has_holes())
                return true;
        return false;
    }

    /* The settings apply only to those who have asked for a sample. */
    Strategy strategy() const
    {
        return rewritten_from != nullptr ? Strategy::Auto : requested_strategy();
    }

    bool may_compute_join() const { return rewritten_from != nullptr || computed_join_allowed(); }
};

/* Flattens a description into the custom_private and custom_exprs of a CustomScan. */
void pack_description(Description *description, List **fields, List **expressions);

/* The reverse, which also prepares the expressions for the node to evaluate. */
Description *unpack_description(List *fields, List *expressions, PlanState *node);

} // namespace joinsample
