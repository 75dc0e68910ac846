#pragma once

#include "stored/catalog/catalog.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

/*
 * Deletes the copies of rows that have vanished without a trigger: those of a truncated leaf, or
 * without one, those of lost partitions. In that case the caller holds lock_part().
 */
void delete_orphans(const StoredPart &part, Relation table, Relation sample_table,
                    Relation truncated);

} // namespace joinsample
