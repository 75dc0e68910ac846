/*
 * What the planner tells the executor about a sampled SELECT.
 *
 * The join is a union of disjoint terms. Each term is a tree: its nodes are inputs, and its edges
 * are the conditions by which rows can be counted without being paired up. Whatever else the query
 * demands is left over as residual conditions and checks, which reject candidates.
 *
 * Nothing here depends on statistics or on the size of a table. The executor roots the trees and
 * chooses the strategy, so that a cached plan draws the same seeded sample as a fresh one.
 *
 * Expressions read the "wide row": the scan tuple, with a slot for each column of every input.
 */
#pragma once

#include "pg/list_of.h"
#include "sampling/request.h"

extern "C"
{
#include "access/stratnum.h"
#include "nodes/execnodes.h"
}

namespace joinsample
{

struct Expression
{
    Expr *expr = nullptr;
    ExprState *state = nullptr; /* in the executor */
};

using Expressions = ListOf<Expression>;

/* A column that is true in every row of an input, and so NULL where an outer join adds a row. */
constexpr AttrNumber presence_attribute = -100;

struct Column
{
    int attribute = 0; /* of the table, or of the child plan's output */
    int slot = 0;      /* in the wide row */
};

struct InputSpec
{
    const char *name = nullptr;
    Oid table = InvalidOid; /* if the executor reads its pages itself */
    bool with_children = false;
    bool contributes = true; /* false below EXISTS */

    /* If the child plan only scans a relation, whose foreign parts may be read in other ways. */
    bool is_relation = false;
    bool is_volatile = false;

    /* The plan that yields the rows; or for a table, one that finds its pages through an index. */
    int child_plan = -1;

    ListOf<Column> columns;

    /* Of a table. The policies come first, and hide their rows from all else. */
    Expressions policies;
    Expressions filters;
};

/* The strategy of <>, after those of a B-tree. */
constexpr int not_equal_strategy = 6;

/* operand[0] op operand[1], with each operand on the matching side of an edge. */
struct Comparison
{
    Expression *operand[2] = {};
    Oid type[2] = {};        /* as the operator family knows them */
    Oid family = InvalidOid; /* hash for a key, B-tree for a bound */
    Oid op = InvalidOid;     /* an operator of the query that implies the comparison */
    Oid collation = InvalidOid;
    int strategy = 0;

    /* Exchanges the sides, keeping the meaning. */
    void commute()
    {
        std::swap(operand[0], operand[1]);
        std::swap(type[0], type[1]);
        if (strategy != not_equal_strategy)
            strategy = BTMaxStrategyNumber + 1 - strategy;
    }
};

enum class JoinKind
{
    Inner,
    Left,
    Semi,
    Anti
};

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
    Expressions residual;
    ListOf<Check> checks;
    Expressions strata;    /* on the only node that may be the root */
    Edge *entry = nullptr; /* in a check: from the candidate row, as side 0, to the root */

    bool has_holes() const { return !residual.empty() || !checks.empty(); }
};

enum class OutputKind
{
    Value,
    SampleFactor,
    RowIndex
};

/* The outputs are the first slots of the wide row. */
struct Output
{
    OutputKind kind = OutputKind::Value;
    Expression *value = nullptr;
};

/*
 * PostgreSQL's own plan for the whole join. It yields the Value outputs, the weights, the strata,
 * and then tableoid and ctid for each table that identifies a row.
 */
struct FullJoinSpec
{
    int child_plan = -1;
    const char *reason = nullptr; /* if the join must be computed, whatever the data */
    bool identifies_rows = false;
};

struct Description
{
    const char *method_name = nullptr;
    Method method = Method::Rows;
    Expression *size = nullptr;
    Expression *seed = nullptr;
    Expressions outer_values; /* that make rescans independent */

    ListOf<Output> outputs;
    Expressions weights;
    Expressions strata;

    bool numbered = false; /* false if there are no inputs or terms, only the full join */
    ListOf<InputSpec> inputs;
    ListOf<Tree> terms;
    FullJoinSpec full_join;
    bool parallel_allowed = false;
};

/* Flattens a description into the custom_private and custom_exprs of a CustomScan. */
void pack_description(Description *description, List **fields, List **expressions);

/* The reverse, which also prepares the expressions for the node to evaluate. */
Description *unpack_description(List *fields, List *expressions, PlanState *node);

} // namespace joinsample
