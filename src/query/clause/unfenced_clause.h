#pragma once

#include "pg/server.h"

namespace joinsample
{

/* For an object that has just been created or altered. */
void refuse_unfenced_clause(Oid catalog, Oid object);

} // namespace joinsample
