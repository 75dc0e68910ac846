#pragma once

#include "pg/server.h"

#include "base/host.h"

namespace joinsample
{

/*
 * The Memory of all estimates whose states live in the caller's aggregate context. They share one
 * budget, beyond which large groups go to temporary files. It lasts until the context is reset.
 */
Memory &estimate_memory(FunctionCallInfo fcinfo);

} // namespace joinsample
