#pragma once

#include "pg/server.h"

namespace joinsample
{

/*
 * Whether an expression could raise an error on some rows. One that could must not be evaluated on
 * rows that the join leaves out, where PostgreSQL would not evaluate it.
 */
bool may_fail(const void *tree);

} // namespace joinsample
