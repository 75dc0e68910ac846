/*
 * Measures tables, for a budget in rows or in bytes.
 */
#pragma once

#include "scan/commands/progress.h"

namespace joinsample
{

/* Of the whole table. The first reads all rows, and the second those that are not on its pages. */
double count_rows(Oid table, Progress &progress);
double measure_bytes(Oid table, Progress &progress);

} // namespace joinsample
