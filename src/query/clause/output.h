/*
 * The columns that a sample yields to the rest of its SELECT.
 */
#pragma once

#include "pg/nodes/expression.h"

namespace joinsample
{

enum class OutputKind
{
    Value,
    SampleFactor,
    RowIndex
};

/* The outputs are the first slots of the wide row. */
struct Output
{
    OutputKind kind = OutputKind::Value;
    Expression *value = nullptr;
};

} // namespace joinsample
