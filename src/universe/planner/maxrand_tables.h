#pragma once

#include "query/clause/methods.h"
#include "universe/planner/shared_key.h"

namespace joinsample
{

/* The tables that share the budget of join_maxrand. Their keys have the same types. */
struct MaxRandTables
{
    ListOf<KeyedTable> tables; /* without keys, for a cross join */
    int comparison = 0;        /* as in InputsSpec */
};

MaxRandTables choose_maxrand_tables(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample
