/*
 * Fills a sample table from foreign partitions.
 */
#pragma once

#include "scan/commands/progress.h"
#include "stored/catalog/catalog.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

/* Adds their share to the sample table. Where it can, a shard drops the other rows. */
void sample_foreign_leaves(const StoredSample &sample, const StoredPart &part,
                           Relation sample_table, Progress &progress);

} // namespace joinsample
