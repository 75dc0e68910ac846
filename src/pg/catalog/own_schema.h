/*
 * Finds the extension's schema.
 */
#pragma once

#include "pg/server.h"

namespace joinsample
{

/* The schema that was created as joinsample, whatever its name is now. Invalid without one. */
Oid own_schema();

} // namespace joinsample
