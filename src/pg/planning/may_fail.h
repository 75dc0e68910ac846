/*
 * The rule of evaluation: no expression runs that PostgreSQL's plan would be sure not to run.
 *
 * So an expression that may fail is evaluated only where the plan would evaluate it too:
 *
 * - A condition without columns is tested first, and nothing that it guards runs unless it holds
 *   (JoinSpec::guards).
 * - A table's conditions are tested in PostgreSQL's order. No part of one is evaluated ahead, not
 *   even a constant, until a row has reached it (scan/heap/scan.cpp).
 * - Pruning evaluates ahead only what is compared with the partition key (scan/heap/pruning.cpp).
 * - A limit is evaluated ahead only after the Limit node has, and a probability only if it cannot
 *   fail (rewrite/random/bound.cpp).
 * - A key, a stratum or a weight that may fail is evaluated only on rows of the join.
 */
#pragma once

#include "pg/server.h"

namespace joinsample
{

/* Whether an expression could raise an error on some rows, or for some values of its parameters. */
bool may_fail(const void *tree);

} // namespace joinsample
