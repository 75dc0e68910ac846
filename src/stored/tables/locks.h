/*
 * Ways to take the locks that a sample adds, so that they cause no deadlock of their own.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "storage/lockdefs.h"
}

namespace joinsample
{

/* Locks the tables and their partitions, without waiting for one while it holds another. */
void lock_together(List *tables, LOCKMODE mode);

/* The same, but gives up if it would have to wait. */
bool try_to_lock_together(List *tables, LOCKMODE mode);

/* Waits for the lock as usual, but returns false where that would end in a deadlock. */
bool lock_or_give_way(Oid table, LOCKMODE mode);

} // namespace joinsample
