#pragma once

#include "query/expressions/expressions.h"
#include "universe/plan/description.h"

namespace joinsample
{

struct KeyedTable
{
    int relid = 0;
    List *key = NIL; /* its own expression for each column of the key */
    Role role = Role::Required;
    bool keeps_null_keys = true; /* a row with a NULL key can be in the join */
    bool contributes = true;     /* false below EXISTS */

    /* Of a table that is not Required: a join row lacks it only if none of its rows has the key. */
    bool matched_by_key_alone = false;
};

/*
 * The tables whose universe filters, together, keep exactly the join's rows whose key passes.
 * At least one is no Follower. Refuses a key for which there are none.
 */
ListOf<KeyedTable> tables_sharing(PlannerInfo *root, List *key, const char *method_name);

} // namespace joinsample
