/*
 * Skips the partitions that an input's filters rule out. It happens at run time, so that
 * parameters count, and every partition keeps its page numbers whatever the plan.
 */
#pragma once

#include "scan/wide_row.h"

namespace joinsample
{

/* The filters that might exclude a partition, in terms of constants and the table's attributes. */
List *bind_filters(const InputSpec &input, const WideRow &row);

bool excludes_partition(List *filters, Relation table, Relation partition);

} // namespace joinsample
