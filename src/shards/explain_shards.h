#pragma once

#include "shards/partitions.h"

namespace joinsample
{

/* If the part is a foreign scan, makes its node in EXPLAIN say what was pushed down. */
void explain_with_scan(const Part &part);

enum class Step
{
    First,
    Picks
};

/* Keeps the text for EXPLAIN (ANALYZE, VERBOSE). */
void note_statement(Part &part, Step step, const RemoteQuery &query);

} // namespace joinsample
