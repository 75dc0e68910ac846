#include "query/tables/table_trust.h"

#include "pg/memory/side_table.h"
#include "pg/nodes/list_of.h"
#include "pg/nodes/select_query.h"
#include "pg/planning/hooks.h"
#include "pg/planning/partitions.h"
#include "query/expressions/restrictions.h"
#include "query/tables/path_hook.h"

extern "C"
{
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_inherits.h"
#include "optimizer/clauses.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

struct Verdict
{
    const PlannerInfo *select;
    int relid;
    Oid table;
    TableTrust trust;
};

SideTable<Verdict> verdicts;

bool is_heap_method(Oid method)
{
    if (method == HEAP_TABLE_AM_OID)
        return true;

    HeapTuple row = SearchSysCache1(AMOID, ObjectIdGetDatum(method));

    if (!HeapTupleIsValid(row))
        return false;

    const Oid handler = reinterpret_cast<Form_pg_am>(GETSTRUCT(row))->amhandler;

    ReleaseSysCache(row);
    return handler == F_HEAP_TABLEAM_HANDLER;
}

/* Reads only the catalog, because a partition that is not needed must not be locked. */
bool are_heap_tables(PlannerInfo *root, List *tables, TableTrust &trust)
{
    bool all = true;

    for (const Oid oid : each_oid(tables))
    {
        HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(oid));

        if (!HeapTupleIsValid(row))
            continue;

        const auto *table = reinterpret_cast<Form_pg_class>(GETSTRUCT(row));

        all = all && (table->relkind == RELKIND_PARTITIONED_TABLE ||
                      ((table->relkind == RELKIND_RELATION || table->relkind == RELKIND_MATVIEW) &&
                       is_heap_method(table->relam)));
        trust.has_index = trust.has_index || table->relhasindex;
        ReleaseSysCache(row);

        /* The range table holds only the parent, but the plan depends on them all. */
        root->glob->relationOids = lappend_oid(root->glob->relationOids, oid);
    }
    return all;
}

/* Those conditions on the table that a query of its own can rule out descendants by. */
List *pruning_filters(const RangeTblEntry *entry, int relid, const Restrictions &restrictions)
{
    List *conditions = list_concat_copy(restrictions.written, restrictions.implied);
    List *filters = NIL;

    /* That query has no policies, so it must not show their statistics to a function. */
    for (Node *condition : each<Node>(conditions))
        if (entry->securityQuals == NIL || !contain_leaked_vars(condition))
            filters = lappend(filters, condition);
    for (List *level : each<List>(entry->securityQuals))
        filters = list_concat(filters, level);

    conditions = std::exchange(filters, NIL);
    for (Node *condition : each<Node>(conditions))
        if (!contain_mutable_functions(condition) && !any_node(condition, [](Node *node) {
                return IsA(node, Param) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
                       IsA(node, PlaceHolderVar) ||
                       (IsA(node, Var) && castNode(Var, node)->varattno <= 0);
            }))
            filters = lappend(filters, copy_node(condition));
    ChangeVarNodes(as_node(filters), relid, own_relid, 0);
    return filters;
}

/* Whether the executor, left to itself, would read no partition that the server's plan does not. */
bool agrees_on_partitions(Oid oid, List *filters, List *scanned)
{
    Relation table = table_open(oid, NoLock);
    List *needed = lock_needed_tables(table, filters);

    table_close(table, NoLock);
    for (const Oid extra : each_oid(without_oids(needed, scanned)))
        if (get_rel_relkind(extra) != RELKIND_PARTITIONED_TABLE)
            return false;
    return true;
}

/*
 * As for a plain query, the tables are locked before a cached plan is validated. Otherwise their
 * rows could be moved away, by compressing them for instance, while we wait for the lock.
 */
void depend_on(PlannerInfo *root, const TableAccess &observed, Oid table)
{
    root->glob->relationOids = list_concat(root->glob->relationOids, observed.relations);
    root->glob->invalItems = list_concat(root->glob->invalItems, observed.objects);
    for (const Oid descendant : each_oid(observed.plain_tables))
        if (descendant != table)
            root->parse->rtable = lappend(root->parse->rtable, make_bare_entry(descendant, false));
}

TableTrust judge(PlannerInfo *root, int relid)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);
    TableTrust trust;

    /* For an unlogged table on a standby, the server's planner has the error. */
    if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr ||
        (RecoveryInProgress() && get_rel_persistence(entry->relid) != RELPERSISTENCE_PERMANENT))
        return trust;

    /* An extension that expands the table by itself may have switched inheritance off. */
    const bool is_probed = others_hook_the_planner();
    List *family = entry->inh || is_probed ? family_of(entry->relid) : list_make1_oid(entry->relid);
    const Restrictions restrictions =
        list_length(family) > 1 ? restrictions_on(root, relid) : Restrictions();

    trust.with_children = entry->inh;
    trust.implied_filters = restrictions.implied;
    if (!are_heap_tables(root, entry->inh ? family : list_make1_oid(entry->relid), trust))
        return trust;
    trust.access = Access::Pages;
    if (!is_probed)
        return trust;

    List *filters = list_length(family) > 1 ? pruning_filters(entry, relid, restrictions) : NIL;
    const TableAccess observed = observe_access(entry, filters);

    depend_on(root, observed, entry->relid);
    trust.access = observed.access;
    if (list_length(family) == 1 ||
        (trust.access == Access::Pages && entry->inh &&
         entry->relkind == RELKIND_PARTITIONED_TABLE &&
         agrees_on_partitions(entry->relid, filters, observed.plain_tables)))
        return trust;

    /* In the order of the family, as without the extension. */
    List *descendants = list_copy_tail(family, 1);

    descendants = without_oids(descendants, without_oids(descendants, observed.plain_tables));
    if (!are_heap_tables(root, descendants, trust))
        return {std::max(trust.access, Access::Paths)};
    trust.with_children = entry->inh || descendants != NIL;
    trust.chosen_tables = lcons_oid(entry->relid, descendants);
    return trust;
}

} // namespace

const TableTrust &trust_in(PlannerInfo *root, int relid)
{
    PlannerInfo *select = select_of(root);
    const RangeTblEntry *entry = rt_fetch(relid, select->parse->rtable);
    static const TableTrust no_table;

    if (entry->rtekind != RTE_RELATION)
        return no_table;
    if (const Verdict *known = verdicts.find([&](const Verdict &it) {
            return it.select == select && it.relid == relid && it.table == entry->relid;
        }))
        return known->trust;

    MemoryContext planner_memory = GetMemoryChunkContext(select->glob);
    MemoryContext caller = MemoryContextSwitchTo(planner_memory);
    const Verdict verdict = {select, relid, entry->relid, judge(select, relid)};

    MemoryContextSwitchTo(caller);
    return verdicts.add(planner_memory, verdict).trust;
}

} // namespace joinsample
