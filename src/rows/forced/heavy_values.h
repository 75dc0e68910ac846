/*
 * Tells heavy keys from light ones, for the strategies that treat them apart.
 */
#pragma once

#include "join/rooted_tree.h"

namespace joinsample
{

/*
 * A condition that holds for the child's rows whose key is heavy: among its most-common values,
 * with a frequency above joinsample.frequency_threshold. Null if there are none.
 *
 * The list only says which values are heavy. They are counted under the snapshot like all others,
 * so a wrong list costs time and nothing else.
 */
Expr *heavy_key_condition(const RootedEdge &edge);

} // namespace joinsample
