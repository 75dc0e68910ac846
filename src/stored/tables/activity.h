#pragma once

#include "pg/server.h"

namespace joinsample
{

/* Changes when the server's statistics show that the table was written to. */
int64 activity_of(Oid table);

} // namespace joinsample
