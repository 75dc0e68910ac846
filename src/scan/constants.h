/*
 * Finds the parts of an expression that are the same for every row.
 */
#pragma once

#include "scan/wide_row.h"

namespace joinsample
{

/* Subqueries are not entered. */
bool has_parameter(const void *tree, ParamKind kind);

/* The value, as a Const, of an expression that is the same for every row. Otherwise null. */
Const *as_constant(Expr *expr, const WideRow &row);

/* A copy of the expression with the present values in place of its parameters. */
Expr *bind_parameters(Expr *expr, const WideRow &row);

} // namespace joinsample
