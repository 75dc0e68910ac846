/*
 * The ways of saying random() that can be served. Each is in the file of its name.
 */
#pragma once

#include "rewrite/matching/rule.h"

namespace joinsample
{

Answer<Shape> match_subquery_limit(const Query *select, const Reader &reader);
Answer<Shape> match_named_value(const Query *select, const Reader &reader);
Answer<Shape> match_with_total(const Query *select, const Reader &reader);
Answer<Shape> match_never_null(const Query *select, const Reader &reader);
Answer<Shape> match_coin(const Query *select, const Reader &reader);
Answer<Shape> match_shuffled_limit(const Query *select, const Reader &reader);
Answer<Shape> match_weighted_limit(const Query *select, const Reader &reader);
Answer<Shape> match_ranked_limit(const Query *select, const Reader &reader);
Answer<Shape> match_sampled_limit(const Query *select, const Reader &reader);
Answer<Shape> match_distinct_on(const Query *select, const Reader &reader);
Answer<Shape> match_row_number(const Query *select, const Reader &reader);

} // namespace joinsample
