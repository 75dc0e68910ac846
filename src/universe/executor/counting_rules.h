/*
 * The rules that count the rows of a table before they keep any.
 */
#pragma once

#include "universe/executor/keyed_input.h"

namespace joinsample
{

/*
 * SUBS: replaces the tables' even rules by ones that reserve rows for each group of the table
 * with the strata. Each table keeps the share `budget`; a budget too small for that is refused.
 */
void protect_small_groups(ListOf<KeyedInput> inputs, Memory &memory, double budget,
                          double universe_rate);

/*
 * MaxRandJoin: counts the rows of each key in each table, and draws `budget` of them in all.
 * `comparison` is that of InputsSpec. Returns whether every row that can join is kept.
 */
bool keep_by_maxrand(ListOf<KeyedInput> inputs, Memory &memory, int64 budget, int comparison,
                     uint64 seed);

} // namespace joinsample
