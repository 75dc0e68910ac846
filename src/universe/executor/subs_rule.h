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

} // namespace joinsample
