#pragma once

#include "universe/executor/keyed_input.h"

namespace joinsample
{

/*
 * MaxRandJoin: counts the rows of each key in each table, and draws `budget` of them in all.
 * `comparison` is that of InputsSpec. Returns whether every row that can join is kept.
 */
bool keep_by_maxrand(ListOf<KeyedInput> inputs, Memory &memory, int64 budget, int comparison,
                     uint64 seed);

} // namespace joinsample
