/*
 * Finds the key of a sampled SELECT: the one that keyed_by names, or the one it leaves implied.
 */
#pragma once

#include "query/clause/methods.h"
#include "query/expressions/key_equality.h"

namespace joinsample
{

/* Every equality in the join tree, whatever kind of join it belongs to. */
KeyEqualities all_key_equalities(PlannerInfo *root);

/*
 * The key's columns. NIL if there is no keyed_by, and the table with the clause is not
 * equi-joined. Refuses an ambiguous or unusable key.
 */
List *find_join_key(PlannerInfo *root, const SampledClause &clause);

[[noreturn]] void refuse_missing_key(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample
