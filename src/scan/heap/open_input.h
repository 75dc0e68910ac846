/*
 * Chooses the kind of Input.
 */
#pragma once

#include "scan/input.h"

namespace joinsample
{

/* The input that the spec describes. `child` is its child plan, if it has one. */
Input *open_input(const InputSpec &spec, Snapshot snapshot, WideRow &row, PlanState *child);

} // namespace joinsample
