/*
 * Keeps a stored sample current, and tells when it is not.
 */
#pragma once

#include "stored/catalog/catalog.h"
#include "stored/tables/activity.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

/* Takes in a partition that has joined the relation, with its rows. */
void follow_new_partition(const StoredSample &sample, const StoredPart &part, Oid partition);

/* Lets go of the rows of partitions that have left it, which had this many leaves. */
void follow_lost_partitions(const StoredSample &sample, const StoredPart &part, int leaves);

/*
 * Deletes the copies of rows that have vanished without a trigger: those of a truncated leaf, or
 * without one, those of lost partitions. In that case the caller holds lock_part().
 */
void delete_orphans(const StoredPart &part, Relation table, Relation sample_table,
                    Relation truncated);

/* Whether the part may differ from its rebuild. It does not wait for a lock on the relation. */
Change staleness(const StoredSample &sample, const StoredPart &part, Relation sample_table);

} // namespace joinsample
