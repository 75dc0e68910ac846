/*
 * keep_current. Nothing here raises an error because of the sample: when it cannot follow a
 * change, it records a lapse and lets the change go ahead.
 */
#pragma once

#include "stored/catalog.h"

namespace joinsample
{

/* Takes in the partitions that have joined the relation, with their rows. */
void follow_new_partitions(const StoredSample &sample, const StoredPart &part);

/* Lets go of the rows of partitions that have left it. */
void follow_lost_partitions(const StoredSample &sample, const StoredPart &part);

} // namespace joinsample
