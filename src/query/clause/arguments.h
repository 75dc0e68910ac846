/*
 * Evaluates and checks the arguments of a clause.
 */
#pragma once

#include "sampling/request.h"
#include "scan/wide_row.h"

namespace joinsample
{

/* Evaluates the argument of one of the four methods, into a request that has no seed. */
Request evaluate_request(Method method, const Expression *size, const WideRow &row,
                         const char *method_name);

/* The parts of that. Each refuses a bad value. A share is a float8 percentage over 100. */
int64 evaluate_row_count(const Expression *count, const WideRow &row, const char *method_name);
double evaluate_share(const Expression *percent, const WideRow &row, const char *method_name);

} // namespace joinsample
