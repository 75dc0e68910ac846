/*
 * An expression that travels from the planner to the executor, with its state there.
 */
#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "nodes/execnodes.h"
}

namespace joinsample
{

struct Expression
{
    Expr *expr = nullptr;
    ExprState *state = nullptr; /* in the executor */
};

using Expressions = ListOf<Expression>;

} // namespace joinsample
