#pragma once

#include <cstdint>

namespace joinsample
{

/*
 * What the query's text proves about the rows that reach an aggregate. A sample cannot show that
 * rows it missed would have changed nothing, so only these facts make a partial sample exact.
 */
using Scope = uint32_t;

/* Each stratum lies wholly inside the group or wholly outside it. */
constexpr Scope scope_whole_strata = 1U << 0;

/* The group lies within one stratum. */
constexpr Scope scope_one_stratum = 1U << 1;

/* No row of the group is kept from the aggregate, by a FILTER or by being NULL. */
constexpr Scope scope_unfiltered = 1U << 2;

/* The aggregate adds up the very weights that were sampled by, which are 1 by default. */
constexpr Scope scope_sums_weights = 1U << 3;

/* The aggregate's argument is the key of a universe sample. */
constexpr Scope scope_takes_key = 1U << 4;

} // namespace joinsample
