#include "rewrite/matching/search.h"

#include "rewrite/matching/inlining.h"

extern "C"
{
#include "catalog/pg_aggregate.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

/* A query, and those around it. */
struct Level
{
    Query *query;
    const Level *outer;
    Search *search;

    /* What its own expressions hold. */
    bool says_random = false;
    List *sublinks = NIL;

    Level inner(void *subquery) const { return {castNode(Query, subquery), this, search}; }
};

void search(Level level, const Reader &reader);

/* Such as min and max, which can stop at the first row of an index. */
bool has_sort_operator(const Aggref *call)
{
    return OidIsValid(
        GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggsortop, ObjectIdGetDatum(call->aggfnoid)));
}

bool is_shuffled(const Query *query)
{
    return query->sortClause != NIL &&
           is_random_call(get_sortgroupclause_expr(
               linitial_node(SortGroupClause, query->sortClause), query->targetList));
}

Reader reader_within(const Query *query, const Reader &outer, Reader::Kind kind, int relid = 0)
{
    return {kind,
            query,
            relid,
            make<Reader>(outer),
            kind != Reader::Kind::Sublink && may_stop_early(query, outer),
            outer.cursor_options,
            outer.is_inquiry};
}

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

bool read_expression(Node *node, Level *level)
{
    if (node == nullptr || IsA(node, Query))
        return false;
    if (IsA(node, SubLink))
        level->sublinks = lappend(level->sublinks, node);
    level->says_random |= is_random_call(node);
    return walk_children(node, read_expression, level);
}

/* The server's walker would take a noticeable part of the time of the simplest statements. */
void read_plain_select(const Query *query, Level &level)
{
    Node *condition = query->jointree->quals;

    for (const TargetEntry *entry : each<TargetEntry>(query->targetList))
        if (!IsA(entry->expr, Var))
            read_expression(as_node(entry->expr), &level);
    for (Node *item : each<Node>(query->jointree->fromlist))
        if (!IsA(item, RangeTblRef))
            read_expression(item, &level);
    if (!is_opclause(condition))
        read_expression(condition, &level);
    else
        for (Node *operand : each<Node>(castNode(OpExpr, condition)->args))
            if (!IsA(operand, Var) && !IsA(operand, Const))
                read_expression(operand, &level);
    if (query->havingQual != nullptr || query->limitOffset != nullptr)
        read_expression(as_node(list_make2(query->havingQual, query->limitOffset)), &level);
}

void search_within(const Level &level, const Reader &reader)
{
    const Query *query = level.query;
    int relid = 0;

    for (RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
    {
        relid++;
        if (entry->rtekind == RTE_FUNCTION && level.search->features.order_by_random)
            inline_random_function(entry, &level.search->inlined);
        if (entry->rtekind == RTE_SUBQUERY)
            search(level.inner(entry->subquery),
                   reader_within(query, reader, Reader::Kind::From, relid));
        else if (entry->rtekind == RTE_CTE)
            search_cte(entry, &level, reader_within(query, reader, Reader::Kind::With, relid));
    }
    for (const CommonTableExpr *cte : each<CommonTableExpr>(query->cteList))
        if (!has_one_reader(cte))
            search(level.inner(cte->ctequery), reader_within(query, reader, Reader::Kind::With));
    for (const SubLink *link : each<SubLink>(level.sublinks))
    {
        Reader inner = reader_within(query, reader, Reader::Kind::Sublink);

        inner.may_stop_early = link->subLinkType == EXISTS_SUBLINK;
        search(level.inner(link->subselect), inner);
    }
}

void search(Level level, const Reader &reader)
{
    const Features features = level.search->features;
    const auto add = [&](Feature feature) {
        level.search->findings.add(make<Finding>(level.query, make<Reader>(reader), feature));
    };

    check_stack_depth();
    if (level.query->hasSubLinks)
        walk_query(level.query, read_expression, &level, QTW_IGNORE_JOINALIASES);
    else if (features.order_by_random && level.query->commandType == CMD_SELECT)
        read_plain_select(level.query, level);
    if (level.query->commandType == CMD_SELECT)
    {
        if (features.order_by_random && level.says_random)
            add(Feature::OrderByRandom);
        if (features.error_bound && level.query->hasAggs)
            add(Feature::ErrorBound);
    }
    search_within(level, reader);
}

} // namespace

Search search_statement(Query *statement, const Reader &reader, Features features)
{
    Search all = {features};

    search({statement, nullptr, &all}, reader);
    return all;
}

bool may_stop_early(const Query *query, const Reader &reader)
{
    if (query->hasAggs && query->groupClause == NIL && query->groupingSets == NIL)
        return !any_node(query->targetList, [](Node *node) {
            return IsA(node, Aggref) && !has_sort_operator(castNode(Aggref, node));
        });
    return (reader.may_stop_early || query->limitCount != nullptr) && !is_shuffled(query);
}

bool is_random_call(const void *node)
{
    if (node == nullptr || !IsA(node, FuncExpr))
        return false;

    const Oid function = static_cast<const FuncExpr *>(node)->funcid;

    return function == F_RANDOM || function == F_GEN_RANDOM_UUID;
}

} // namespace joinsample
