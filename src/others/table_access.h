/*
 * Finds out how the server would read a table.
 *
 * Through the planner's hooks, another extension can expand a table into others, supply its scan,
 * or plan the whole query. The catalog shows none of that. So we plan SELECT FROM the table, and
 * trust pages and ctid only where the result is an ordinary scan.
 */
#pragma once

#include "pg/nodes/walk.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

/* From the most trusted to the least. */
enum class Access
{
    Pages,   /* ordinary scans of the table and its descendants */
    Paths,   /* another extension's scan, which any plan of ours gets too */
    Planner, /* a plan that is right only if the whole planner has made it */
};

struct TableAccess
{
    Access access = Access::Pages;
    List *plain_tables = NIL; /* OIDs of the tables whose rows all come from an ordinary scan */
    List *relations = NIL;    /* OIDs on which the plan depends */
    List *objects = NIL;      /* and PlanInvalItems */
};

/*
 * For use within the planner. `entry` may bear an extension's marks. The filters, on own_relid,
 * only serve to leave descendants out. Foreign tables count as another extension's.
 */
TableAccess observe_access(const RangeTblEntry *entry, List *filters);

/* Whether an extension plans the queries on a locked table without scanning any table here. */
bool is_planned_elsewhere(Oid table);

/* Whether the server reads a locked table by ordinary scans of just it and all its descendants. */
bool has_only_plain_scans(Oid table);

/* Remembers ordinary tables while one statement is planned, so that each is examined once. */
List *exchange_known_tables(List *tables);

} // namespace joinsample
