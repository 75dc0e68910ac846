/*
 * A measure of work that the server keeps anyway, and that does not depend on the clock.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "executor/instrument.h"
}

namespace joinsample
{

/* By this process so far. Misses count as hits do, so the state of the cache changes nothing. */
inline int64 buffers_touched()
{
    return pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read +
           pgBufferUsage.local_blks_hit + pgBufferUsage.local_blks_read;
}

} // namespace joinsample
