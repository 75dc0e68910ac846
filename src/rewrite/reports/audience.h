/*
 * Follows a SELECT's aggregates through the queries around it, up to the client. On the way they
 * may be computed with and sorted by. Any other use, also one that nobody thought of, makes them
 * exact.
 */
#pragma once

#include "query/select.h"
#include "within/planner/goal.h"

namespace joinsample
{

/* The queries must be as the rewriter left them. */
within::Audience audience_of(const Query *select, const Reader &reader);

/* Whether a query around the SELECT joins it to something else. */
bool is_joined(const Reader &reader);

} // namespace joinsample
