#pragma once

#include "scan/progress.h"

namespace joinsample
{

/* Of the whole table. Both scan its foreign leaves, and the first its local ones too. */
double count_rows(Oid table, Progress &progress);
double measure_bytes(Oid table, Progress &progress);

} // namespace joinsample
