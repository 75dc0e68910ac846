/*
 * What EXPLAIN says about the work that shards did.
 */
#pragma once

#include "shards/partitions.h"

namespace joinsample
{

/* If the partition is a foreign scan, makes its node in EXPLAIN say what was pushed down. */
void explain_with_scan(const Partition &partition);

enum class Phase
{
    First,
    Picks
};

/* Keeps the text for EXPLAIN (ANALYZE, VERBOSE). */
void note_statement(Partition &partition, Phase step, const RemoteQuery &query);

} // namespace joinsample
