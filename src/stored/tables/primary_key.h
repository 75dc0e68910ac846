/*
 * A table's primary key, and finding a row by it.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "executor/tuptable.h"
#include "utils/rel.h"
#include "utils/snapshot.h"
}

namespace joinsample
{

/* NIL unless the table has a primary key that always holds for all of its rows. */
List *primary_key_of(Relation table);

/* Fetches the row with these values of the primary key. */
bool find_by_primary_key(Relation leaf, const Datum *values, Snapshot snapshot,
                         TupleTableSlot *slot);

} // namespace joinsample
