/*
 * Builds simple queries for the planner, and reads their entries.
 */
#pragma once

#include "pg/nodes/make_nodes.h"

namespace joinsample
{

/* SELECT targets FROM the relations WHERE conditions. The caller supplies the range table. */
inline Query *make_select(const Bitmapset *relids, List *conditions, List *targets)
{
    Query *select = makeNode(Query);
    List *from = NIL;

    for (const int relid : members_of(relids))
        from = lappend(from, make_reference(relid));
    select->commandType = CMD_SELECT;
    select->canSetTag = true;
    select->jointree = makeFromExpr(from, as_node(make_ands_explicit(copy_node(conditions))));
    select->targetList = make_target_list(targets);
    return select;
}

/* The same for one table, which is first in the range table. */
inline Query *make_select(RangeTblEntry *table, Rights rights, List *conditions, List *targets)
{
    Query *select = make_select(bms_make_singleton(1), conditions, targets);

    select->rtable = list_make1(table);
    require_rights(select, table, rights);
    return select;
}

/* Whether the query or the table's policies read a column such as ctid. */
inline bool reads_system_columns(Query *query, int relid)
{
    auto *entry = list_nth_node(RangeTblEntry, query->rtable, relid - 1);
    const Bitmapset *read = rights_required(query, entry).columns;

    /* A policy may still hold subqueries, which pull_varattnos cannot enter. */
    for (Node *column : each<Node>(pull_vars_of_level(as_node(entry->securityQuals), 0)))
        if (IsA(column, Var) && castNode(Var, column)->varattno < 0)
            return true;
    return !bms_is_empty(read) &&
           bms_next_member(read, -1) + FirstLowInvalidHeapAttributeNumber < 0;
}

/* An entry for a table that the caller has locked. It names no columns. */
inline RangeTblEntry *make_bare_entry(Oid table, bool with_children)
{
    RangeTblEntry *entry = makeNode(RangeTblEntry);

    entry->rtekind = RTE_RELATION;
    entry->relid = table;
    entry->relkind = get_rel_relkind(table);
    entry->rellockmode = AccessShareLock;
    entry->inh = with_children;
    entry->eref = makeAlias(get_rel_name(table), NIL);
    return entry;
}

} // namespace joinsample
