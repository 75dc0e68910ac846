/*
 * Makes a query read a sample table in the place of its own.
 */
#pragma once

#include "pg/compat.h"
#include "stored/reading/choice.h"

namespace joinsample
{

/* As rights_required, but also for a delegated table. */
Rights rights_to(Query *query, RangeTblEntry *entry);

/*
 * Points a range table entry, and all that reads it, at the sample table. Returns the key's
 * columns there. The query still needs its rights to the table, which for a delegated one the
 * caller sees to. `reader` needs the same to the sample table.
 */
List *redirect(PlannerInfo *root, const StoredSample &sample, const Substitution &substitution,
               Oid reader);

} // namespace joinsample
