/*
 * keep_current. Nothing here raises an error because of the sample: when it cannot follow a
 * change, it records a lapse and lets the change go ahead.
 */
#pragma once

#include "stored/catalog/catalog.h"

namespace joinsample
{

/* Takes in a partition that has joined the relation, with its rows. */
void follow_new_partition(const StoredSample &sample, const StoredPart &part, Oid partition);

/* Lets go of the rows of partitions that have left it, which had this many leaves. */
void follow_lost_partitions(const StoredSample &sample, const StoredPart &part, int leaves);

} // namespace joinsample
