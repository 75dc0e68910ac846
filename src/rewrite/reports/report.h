/*
 * The rule of joinsample.error_bound: a SELECT with aggregates gets the node of join_within, which
 * then returns the values of the server's own aggregates.
 */
#pragma once

#include "rewrite/matching/rule.h"

namespace joinsample
{

Answer<Shape> match_report(const Query *select, const Reader &reader);

} // namespace joinsample
