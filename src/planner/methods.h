/*
 * The join_* methods of TABLESAMPLE.
 */
#pragma once

#include "pg/server.h"
#include "sampling/request.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

struct MethodInfo
{
    const char *name;
    Method method;
};

/* Null unless the entry has a join_* clause. */
const MethodInfo *method_of(const RangeTblEntry *entry);

/* The entry that has the query's join_* clause, if any. Refuses a clause that cannot work there. */
RangeTblEntry *find_sampled_entry(const Query *query);

} // namespace joinsample
