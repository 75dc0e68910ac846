/*
 * The ways of saying random() that can be served. Each is in the file of its name.
 */
#pragma once

#include "rewrite/matching/rule.h"

namespace joinsample
{

Answer<Shape> match_coin(const Query *select, const Reader &reader);
Answer<Shape> match_sampled_limit(const Query *select, const Reader &reader);
Answer<Shape> match_distinct_on(const Query *select, const Reader &reader);
Answer<Shape> match_row_number(const Query *select, const Reader &reader);

} // namespace joinsample
