/*
 * Turns an input's filters into what can rule out its partitions. That happens in the executor, so
 * that a value prunes the same partitions whether it is a constant or a parameter.
 */
#pragma once

#include "scan/wide_row.h"

namespace joinsample
{

enum class KnownAt
{
    Start, /* constants, stable functions and the statement's parameters */
    Scan   /* also what another part of the plan computes */
};

/* The filters whose values are known, in terms of constants and the table's attributes. */
List *bind_filters(const InputSpec &input, Relation table, const WideRow &row, KnownAt stage);

/* Whether there is more to know at the second stage. */
bool has_late_values(const InputSpec &input);

} // namespace joinsample
