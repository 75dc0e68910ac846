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
double evaluate_seed(const Expression *seed, const WideRow &row);

uint64 bits_of(double seed);
uint64 absorb_outer_values(uint64 seed, Expressions outer_values, const WideRow &row);

/* Each round of a recursion has another working table, which is like an outer value. */
bool reads_working_table(const PlanState *node);

} // namespace joinsample
