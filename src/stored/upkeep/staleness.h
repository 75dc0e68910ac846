#pragma once

#include "stored/catalog/catalog.h"
#include "stored/tables/activity.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

/* Whether the part may differ from its rebuild. It does not wait for a lock on the relation. */
Change staleness(const StoredSample &sample, const StoredPart &part, Relation sample_table);

} // namespace joinsample
