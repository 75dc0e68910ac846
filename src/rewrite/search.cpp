/*
 * Looks through each statement, just before it is planned, for SELECTs that say random(). Views
 * are expanded by then, and the tree is the planner's own copy, so nothing that is stored changes.
 */
#include "rewrite/search.h"

#include "pg/nodes/list_of.h"
#include "query/clause/fence.h"
#include "query/clause/managed_tables.h"
#include "report/settings.h"
#include "rewrite/random_select.h"

extern "C"
{
#include "utils/guc.h"
#include "utils/plancache.h"
}

namespace joinsample
{
namespace
{

struct Match
{
    Query *select;
    const Pattern *pattern;
};

/* A query, and those around it. */
struct Level
{
    Query *query;
    const Level *outer;
    ListOf<Match> *matches;

    Level inner(void *subquery) const { return {castNode(Query, subquery), this, matches}; }
};

void search(const Level &level, const Reader &reader);

/* Such a WITH query is searched from where it is read, as if it stood there. */
bool has_one_reader(const CommonTableExpr *cte)
{
    return cte->cterefcount == 1 && !cte->cterecursive;
}

void search_cte(const RangeTblEntry *entry, const Level *owner, const Reader &reader)
{
    for (Index i = 0; i < entry->ctelevelsup && owner != nullptr; i++)
        owner = owner->outer;
    if (owner == nullptr)
        return;
    for (const CommonTableExpr *cte : each<CommonTableExpr>(owner->query->cteList))
        if (strcmp(cte->ctename, entry->ctename) == 0 && has_one_reader(cte))
            search(owner->inner(cte->ctequery), reader);
}

void search_within(const Level &level, const Reader &reader);

bool search_sublinks(Node *node, Level *level)
{
    if (node == nullptr || IsA(node, Query))
        return false;
    if (IsA(node, SubLink))
    {
        const SubLink *link = castNode(SubLink, node);
        const Level inner = level->inner(link->subselect);

        /* EXISTS needs one row, and the planner throws its ORDER BY and LIMIT away. */
        if (link->subLinkType == EXISTS_SUBLINK)
            search_within(inner, {nullptr, 0, true});
        else
            search(inner, {});
    }
    return walk_children(node, search_sublinks, level);
}

/* Searches all that a query contains, but not the query itself. */
void search_within(const Level &level, const Reader &reader)
{
    Query *query = level.query;
    int relid = 0;

    check_stack_depth();
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
    {
        relid++;
        if (entry->rtekind == RTE_SUBQUERY)
            search(level.inner(entry->subquery), {query, relid, may_stop_early(query, reader)});
        else if (entry->rtekind == RTE_CTE)
            search_cte(entry, &level, {query, relid, may_stop_early(query, reader)});
    }
    for (const CommonTableExpr *cte : each<CommonTableExpr>(query->cteList))
        if (!has_one_reader(cte))
            search(level.inner(cte->ctequery), {nullptr, 0, may_stop_early(query, reader)});
    if (query->hasSubLinks)
    {
        Level context = level;

        walk_query(query, search_sublinks, &context, QTW_IGNORE_JOINALIASES);
    }
}

void search(const Level &level, const Reader &reader)
{
    search_within(level, reader);
    if (const Pattern *pattern = find_pattern(level.query, reader))
        level.matches->add(make<Match>(level.query, pattern));
}

} // namespace

void mark_random_selects(Query *statement, int cursor_options)
{
    ListOf<Match> matches;

    if (settings.order_by_random)
        search({statement, nullptr, &matches},
               {nullptr, 0, (cursor_options & CURSOR_OPT_FAST_PLAN) != 0});

    /* An extension that sends the statement to other servers could not put a mark into words. */
    if (!matches.empty() && !names_managed_table(statement))
        for (const Match *match : matches)
            mark_volunteer(match->select, make<RandomSelect>(*match->pattern));
}

} // namespace joinsample
