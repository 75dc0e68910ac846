#include "query/clause/managed_tables.h"
#include "pg/nodes/make_nodes.h"

#include "others/delegated_scan.h"
#include "others/table_access.h"
#include "pg/nodes/select_query.h"
#include "pg/planning/hooks.h"
#include "query/clause/methods.h"
#include "query/tables/table_trust.h"

extern "C"
{
#include "parser/parsetree.h"
#include "storage/lmgr.h"
}

namespace joinsample
{
namespace
{

/* Whether the statement that is being planned came through our hook before any other. */
bool came_first = false;

struct Place
{
    Query *query = nullptr;
    bool feeds_sample = false; /* or may, as any WITH query can */
    bool is_rechecked = false; /* when a row that is locked or changed has been updated meanwhile */
};

/* Calls visit(place, relid) for each query, with 0, and then for each table that it names. */
template <class Visit>
void for_each_table(Query *statement, Visit visit)
{
    struct Walker
    {
        Visit &visit;
        Place place;

        static bool walk(Node *node, Walker *outer)
        {
            if (node == nullptr)
                return false;

            Walker inner = *outer;

            inner.place.feeds_sample = inner.place.feeds_sample || IsA(node, CommonTableExpr);
            if (!IsA(node, Query))
                return walk_children(node, walk, &inner);
            inner.enter(castNode(Query, node));
            return walk_query(castNode(Query, node), walk, &inner, QTW_IGNORE_JOINALIASES);
        }

        void enter(Query *query)
        {
            const bool is_sampled = find_sampled_entry(query) != nullptr;
            const bool locks_rows = query->rowMarks != NIL || (query->commandType != CMD_SELECT &&
                                                               query->commandType != CMD_INSERT);
            const int entries = list_length(query->rtable);

            place = {query, place.feeds_sample || is_sampled,
                     !is_sampled && (place.is_rechecked || locks_rows)};
            visit(place, 0);
            for (int relid = 1; relid <= entries; relid++)
                if (rt_fetch(relid, query->rtable)->rtekind == RTE_RELATION)
                    visit(place, relid);
        }
    } walker = {visit};

    Walker::walk(as_node(statement), &walker);
}

bool is_managed(const Query *query, int relid)
{
    if (relid == 0)
        return false;

    const RangeTblEntry *entry = rt_fetch(relid, query->rtable);

    return (entry->relkind == RELKIND_RELATION || entry->relkind == RELKIND_PARTITIONED_TABLE ||
            entry->relkind == RELKIND_MATVIEW) &&
           is_planned_elsewhere(entry->relid);
}

/* Not the target of a command. */
bool is_managed_input(const Query *query, int relid)
{
    return is_managed(query, relid) && rt_fetch(relid, query->rtable)->rellockmode <= RowShareLock;
}

bool samples_managed_table(Query *statement)
{
    bool has_sample = false;
    bool found = false;

    for_each_table(statement, [&](const Place &place, int relid) {
        has_sample = has_sample || (relid == 0 && find_sampled_entry(place.query) != nullptr);
    });
    if (has_sample)
        for_each_table(statement, [&](const Place &place, int relid) {
            found = found || (place.feeds_sample && is_managed_input(place.query, relid));
        });
    return found;
}

/* The planner prepares the arguments of a clause only on a table. */
void add_carrier(Query *query, RangeTblEntry *table)
{
    RangeTblEntry *carrier = make_bare_entry(carrier_table(), false);

    LockRelationOid(carrier->relid, AccessShareLock);
    carrier->tablesample = copy_node(table->tablesample);
    require_rights(query, carrier, {ACL_NO_RIGHTS, rights_required(query, table).role});
    query->rtable = lappend(query->rtable, carrier);
    query->jointree->fromlist =
        lappend(query->jointree->fromlist, make_reference(list_length(query->rtable)));
}

/* All of them, for an extension that found one would want to turn the statement back into SQL. */
void delegate_managed_tables(Query *statement)
{
    for_each_table(statement, [](const Place &place, int relid) {
        if (!is_managed_input(place.query, relid) || (place.is_rechecked && !place.feeds_sample))
            return;

        const RangeTblEntry *entry = rt_fetch(relid, place.query->rtable);
        const bool has_clause = method_of(entry) != nullptr;

        if (place.is_rechecked)
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("cannot sample a query that reads table \"%s\" and locks rows",
                                   get_rel_name(entry->relid)),
                            errdetail("Another extension plans the queries on that table."),
                            errhint("Put the rows in a temporary table first, and sample that.")));
        if (has_clause)
            add_carrier(place.query, rt_fetch(relid, place.query->rtable));
        delegate_table(place.query, relid, has_clause ? nullptr : entry->tablesample);
    });

    /* What remains is changed or locked. The extension can do that only as the main command. */
    if ((statement->commandType == CMD_SELECT || statement->hasModifyingCTE) &&
        names_managed_table(statement))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("a query that samples a table of another extension cannot also "
                               "change or lock one"),
                        errhint("Put the sample in a temporary table first.")));
}

} // namespace

bool names_managed_table(Query *statement)
{
    bool found = false;

    if (others_hook_the_planner())
        for_each_table(statement, [&](const Place &place, int relid) {
            found = found || is_managed(place.query, relid);
        });
    return found;
}

void settle_managed_tables(PlannerInfo *root)
{
    if (!others_hook_the_planner())
        return;

    keep_hooks_outermost();
    if (others_see_statements() && !came_first && names_managed_table(root->parse))
        ereport(ERROR,
                (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                 errmsg("joinsample was loaded too late to sample a table of another extension"),
                 errhint("Run the statement again, or add joinsample to "
                         "session_preload_libraries.")));

    for (const int relid : members_of(relids_in(root->parse->jointree)))
        if (trust_in(root, relid).access == Access::Planner)
        {
            delegate_table(root->parse, relid, nullptr);
            root->glob->parallelModeOK = false;
        }
}

PlannedStmt *plan_around_managed_tables(planner_hook_type next, Query *statement, const char *text,
                                        int options, ParamListInfo parameters)
{
    List *const outer_tables = exchange_known_tables(list_make1_oid(InvalidOid));
    const bool outer_came_first = std::exchange(came_first, true);
    PlannedStmt *volatile plan = nullptr;

    PG_TRY();
    {
        const bool delegates = samples_managed_table(statement);

        /* A delegated scan runs a whole query, which parallel mode may not allow. */
        if (delegates)
            delegate_managed_tables(statement);
        plan = next(statement, text, delegates ? options & ~CURSOR_OPT_PARALLEL_OK : options,
                    parameters);
    }
    PG_FINALLY();
    {
        exchange_known_tables(outer_tables);
        came_first = outer_came_first;
    }
    PG_END_TRY();
    return plan;
}

} // namespace joinsample
