/*
 * Reads a table by a query of its own, which goes through the whole planner and executor.
 *
 * That is for a table whose queries another extension plans as a whole, as Citus does. In the
 * sampled statement the table is disguised as a relation that no extension takes an interest in.
 * Its scan asks for the columns that are needed, under the conditions on that table alone.
 */
#pragma once

#include "pg/nodes/walk.h"

extern "C"
{
#include "nodes/extensible.h"
}

namespace joinsample
{

extern const CustomScanMethods delegated_scan_methods;

/* Disguises a table of the query. `sample` is the TABLESAMPLE clause that its scan applies. */
void delegate_table(Query *query, int relid, TableSampleClause *sample);

/* Before planning: does that unless the table has only ordinary scans, and says whether it did. */
bool delegate_if_needed(Query *query, int relid);

bool is_delegated(const RangeTblEntry *entry);

void set_delegated_path(PlannerInfo *root, RelOptInfo *rel);

} // namespace joinsample
