/*
 * Moves the ORDER BY, the LIMIT and the conditions of a SELECT into the subquery that it reads.
 * The SELECT keeps its own, which then see only the few rows that can matter.
 */
#pragma once

#include "pg/nodes/walk.h"

namespace joinsample
{

/* The number of the only item in FROM, or 0. */
int sole_item_of(const Query *select);

/* Whether the SELECT only filters, sorts and limits its rows, in words that fit a subquery too. */
bool can_push_limit(const Query *select, const TargetEntry *key);

/* Whether the conditions of `select` can be tested in its subquery, and mean the same there. */
bool can_push_conditions(const Query *select, const Query *subquery);

/* Has the subquery sort by one of its entries as `select` does by its first key, and so on. */
void push_limit(const Query *select, Query *subquery, TargetEntry *key);

} // namespace joinsample
