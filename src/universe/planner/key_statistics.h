/*
 * What ANALYZE knows about the key, for join_optimal.
 */
#pragma once

#include "universe/planner/shared_key.h"

namespace joinsample
{

/*
 * Reads the statistics of the tables that contribute rows. `root` is that of the join, with its
 * relations sized. Conditions are left out of account, so that a generic plan and a custom one
 * choose the same rates.
 */
KeyProfile profile_key(PlannerInfo *root, ListOf<KeyedTable> tables);

} // namespace joinsample
