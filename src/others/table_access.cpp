#include "others/table_access.h"

#include "pg/nodes/list_of.h"
#include "pg/nodes/plan_tree.h"
#include "pg/nodes/select_query.h"
#include "pg/planning/hooks.h"
#include "pg/planning/partitions.h"

extern "C"
{
#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

/* Begins with InvalidOid while a statement is being planned, and is NIL otherwise. */
List *known_tables = NIL;

/* The plan is never run, so it needs no privileges. The alias keeps hints from applying. */
Query *select_nothing_from(const RangeTblEntry *original, List *filters)
{
    RangeTblEntry *entry = copy_node(original);
    Relation table = RelationIdGetRelation(entry->relid);
    List *names = NIL;

    for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
        names = lappend(names, makeString(NameStr(TupleDescAttr(table->rd_att, i)->attname)));
    entry->alias = nullptr;
    entry->eref = makeAlias("*PROBE*", copy_node(names));
    entry->tablesample = nullptr;
    entry->securityQuals = NIL;
    entry->lateral = false;
    RelationClose(table);
    return make_select(entry, {ACL_NO_RIGHTS}, filters, NIL);
}

/* With these settings, the server's own plan has nothing but sequential scans under an Append. */
PlannedStmt *plan_plainly(planner_hook_type plan, const RangeTblEntry *entry, List *filters)
{
    const int level = NewGUCNestLevel();

    if (!enable_seqscan)
        override_setting("enable_seqscan", "on");
    if (filters != NIL)
    {
        override_setting("enable_bitmapscan", "off");
        override_setting("enable_tidscan", "off");
        override_setting("enable_partition_pruning", "on");
        override_setting("constraint_exclusion", "off");
    }
    override_setting("enable_indexscan", "off");

    PlannedStmt *statement = plan(select_nothing_from(entry, filters), "", 0, nullptr);

    AtEOXact_GUC(true, level);
    return statement;
}

/* What a plan of select_nothing_from consists of. */
class Reading
{
public:
    Reading(const PlannedStmt *statement, int filters) : statement_(statement), filters_(filters)
    {
        read(statement->planTree, true);
    }

    List *plain = NIL;       /* tables with an ordinary scan, once for each */
    List *other = NIL;       /* tables that are read in any other way */
    List *outline = NIL;     /* equal for plans that read the same tables in the same ways */
    bool is_ordinary = true; /* in all its nodes */
    bool is_remote = false;  /* some rows come from no table here */

private:
    void read(Plan *plan, bool below_ordinary)
    {
        const int relid = scanned_relid(plan);
        const RangeTblEntry *entry = relid > 0 ? rt_fetch(relid, statement_->rtable) : nullptr;
        const Oid table = entry != nullptr && entry->rtekind == RTE_RELATION ? entry->relid : 0;
        const bool ordinary = below_ordinary && is_ordinary_node(plan);

        check_stack_depth();
        is_ordinary = is_ordinary && ordinary;
        outline = list_concat(outline, list_make3_oid(nodeTag(plan), table,
                                                      static_cast<Oid>(list_length(plan->qual))));
        if (OidIsValid(table))
            (ordinary ? plain : other) = lappend_oid(ordinary ? plain : other, table);
        else if (children_of(plan).empty() && !yields_nothing(plan))
            is_remote = true;
        for (Plan *child : children_of(plan))
            read(child, ordinary);
    }

    static bool yields_nothing(Plan *plan)
    {
        return IsA(plan, Result) && plan->lefttree == nullptr &&
               equal(castNode(Result, plan)->resconstantqual,
                     list_make1(makeBoolConst(false, false)));
    }

    /* A scan with more conditions than we gave it hides rows. */
    bool is_ordinary_node(Plan *plan) const
    {
        return IsA(plan, Append) || yields_nothing(plan) ||
               (IsA(plan, SeqScan) && list_length(plan->qual) <= filters_);
    }

    const PlannedStmt *statement_;
    int filters_;
};

bool has_pages(Oid oid)
{
    Relation table = try_relation_open(oid, AccessShareLock);

    if (table == nullptr)
        return false;

    const bool found = RELKIND_HAS_STORAGE(table->rd_rel->relkind) &&
                       !RELATION_IS_OTHER_TEMP(table) && RelationGetNumberOfBlocks(table) > 0;

    relation_close(table, NoLock);
    return found;
}

/* Whether each ordinary scan reads another member of the family. */
bool stays_within(const Reading &reading, List *family)
{
    return list_length(family) - list_length(without_oids(family, reading.plain)) ==
           list_length(reading.plain);
}

bool reads_only(const Reading &reading, Oid table)
{
    return reading.is_ordinary && equal(reading.plain, list_make1_oid(table));
}

void remember(Oid table)
{
    if (known_tables != NIL)
        known_tables = lappend_oid(known_tables, table);
}

} // namespace

TableAccess observe_access(const RangeTblEntry *entry, List *filters)
{
    const bool has_children = has_subclass(entry->relid);

    if (!has_children && list_member_oid(known_tables, entry->relid))
        return {Access::Pages, list_make1_oid(entry->relid)};

    const PlannedStmt *statement = plan_plainly(planner, entry, filters);
    const Reading reading(statement, list_length(filters));
    TableAccess result = {Access::Planner, NIL, statement->relationOids, statement->invalItems};

    if (reading.is_remote)
        return result;

    /* The executor always reads the table itself, which an extension may keep empty and skip. */
    List *plain = without_oids(reading.plain, reading.other);
    const bool can_read_plain = stays_within(reading, family_of(entry->relid)) &&
                                (list_member_oid(plain, entry->relid) || !has_pages(entry->relid));

    if (reading.is_ordinary && can_read_plain)
        result.access = Access::Pages;
    else if (equal(reading.outline,
                   Reading(plan_plainly(standard_planner, entry, filters), 0).outline))
        result.access = Access::Paths;
    if (can_read_plain && result.access != Access::Planner)
        result.plain_tables = plain;
    if (!has_children && filters == NIL && reads_only(reading, entry->relid))
        remember(entry->relid);
    return result;
}

bool is_planned_elsewhere(Oid table)
{
    if (!others_hook_the_planner() || list_member_oid(known_tables, table))
        return false;

    /* A table without children is probed as the query would have it, so that once is enough. */
    const bool has_children = has_subclass(table);
    const Reading reading(plan_plainly(planner, make_bare_entry(table, !has_children), NIL), 0);

    if (!has_children && reads_only(reading, table))
        remember(table);
    return reading.is_remote;
}

bool has_only_plain_scans(Oid table)
{
    if (!others_hook_the_planner())
        return true;

    const Reading reading(plan_plainly(planner, make_bare_entry(table, true), NIL), 0);
    List *family = family_of(table);

    if (!reading.is_ordinary || !stays_within(reading, family))
        return false;
    for (const Oid skipped : each_oid(without_oids(family, reading.plain)))
        if (has_pages(skipped))
            return false;
    return true;
}

List *exchange_known_tables(List *tables)
{
    return std::exchange(known_tables, tables);
}

} // namespace joinsample
