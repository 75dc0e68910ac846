/*
 * What ANALYZE has found in an expression, for CREATE STATISTICS or for an index.
 */
#pragma once

#include "scan/input.h"

namespace joinsample::within
{

/* Tuples in the form of pg_statistic. None unless the user may see all that the expression reads.
 */
List *statistics_of_expression(Input &table, const Expr *expr);

} // namespace joinsample::within
