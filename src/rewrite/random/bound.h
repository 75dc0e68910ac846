/*
 * The numbers that say how much of a join a query wants: n, k and p.
 */
#pragma once

#include "pg/nodes/walk.h"
#include "query/proposal.h"

namespace joinsample
{

/* A condition `value < limit`, `value <= limit` or `value = limit`, written either way round. */
struct UpperBound
{
    Node *value = nullptr; /* null if the condition is anything else */
    Node *limit = nullptr;
    bool is_equality = false;
};

/* Reads a comparison of two values of `type`'s B-tree family, with the value on the given side. */
UpperBound read_upper_bound(Node *condition, Oid type, int side);

/* Whether an expression is a constant or a parameter, perhaps cast to another kind of number. */
bool is_plain_number(const Node *expr);

/*
 * Arguments for the sampling methods. The query still applies its own LIMIT or
 * bound, and raises its own errors, so these accept every value. The offset may be absent.
 */
Node *rows_for_limit(Node *count, Node *offset);
Node *rows_for_rank(Node *rank);
Node *share_for_probability(Node *probability);
Node *percent_for_probability(Node *probability);

/* Whether one reads the result of a subquery that could raise an error if it were run. */
bool may_fail_to_arrive(const PlannerInfo *root, const Node *number);

bool can_evaluate_again(const void *tree);

/* The rows that a LIMIT takes from the SELECT: its own, or that of a query which only passes them
 * on. */
Answer<Node> rows_wanted(const Select &select);

/* Of a bigint or float8. A parameter of a generic plan is taken to be small, as it usually is. */
double guess_number(PlannerInfo *root, Node *number);

/* For rows on demand: those of the nearest LIMIT, which a filter in between may multiply. */
double guess_demand(const Select &select);

} // namespace joinsample
