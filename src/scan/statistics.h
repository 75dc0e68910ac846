/*
 * What ANALYZE has found in a column.
 */
#pragma once

#include "scan/input_spec.h"

extern "C"
{
#include "access/htup.h"
}

namespace joinsample
{

/* The row of pg_statistic, which the caller releases, or null. */
HeapTuple find_statistics(Oid table, AttrNumber attribute, bool with_children);

/*
 * Statistics cover hidden rows too. A view is read with its owner's rights and policies, so the
 * user's own must be checked as well.
 */
bool sees_all_values(const InputSpec &table, AttrNumber attribute);

} // namespace joinsample
