/*
 * The partitions and inheritance children of a table. As in a plain query, a partition that the
 * filters rule out is neither locked nor opened.
 */
#pragma once

#include "pg/nodes/walk.h"

namespace joinsample
{

/* The range-table index that partition keys and constraints use, and so the filters below. */
constexpr int own_relid = 1;

/* The OIDs of a locked table and all its descendants, which stay unlocked and so may vanish. */
List *family_of(Oid table);

/*
 * The OIDs of a locked table and of those descendants that the partition bounds allow to have rows
 * which pass the filters. They are locked, and listed by level and then by OID.
 */
List *lock_needed_tables(Relation table, List *filters);

/* Whether a descendant's bounds or CHECK constraints contradict filters on the table. */
bool is_ruled_out(Relation descendant, Relation table, List *filters);

} // namespace joinsample
