/*
 * How many values a key can have in a table, where that is known without reading the table.
 */
#pragma once

#include "join/rooted_tree.h"

namespace joinsample::within
{

/* Whether most_values() has anything to go by. */
bool has_known_values(const RootedNode &table, Expr *key);

/* No fewer than the rows that pass the filters have. Infinite if it may be more than `expected`. */
double most_values(const RootedNode &table, Expr *key, double expected);

} // namespace joinsample::within
