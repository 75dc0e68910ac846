/*
 * count(*) OVER () beside ORDER BY random() LIMIT. It becomes a subquery, which counts the rows
 * without storing or sorting them.
 */
#include "rewrite/random/shapes.h"

#include "pg/nodes/make_nodes.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "catalog/pg_aggregate.h"
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

Node *make_total(const Query *select)
{
    Query *total = copy_node(select);
    Aggref *count = makeNode(Aggref);
    SubLink *link = makeNode(SubLink);

    count->aggfnoid = F_COUNT_;
    count->aggtype = INT8OID;
    count->aggstar = true;
    count->aggkind = AGGKIND_NORMAL;
    count->aggno = count->aggtransno = count->location = link->location = -1;

    total->targetList = add_target(NIL, count);
    total->hasAggs = true;
    total->hasWindowFuncs = false;
    total->windowClause = total->sortClause = NIL;
    total->limitCount = total->limitOffset = nullptr;
    IncrementVarSublevelsUp(as_node(total), 1, 1);

    link->subLinkType = EXPR_SUBLINK;
    link->subselect = as_node(total);
    return as_node(link);
}

class WithTotal final : public Shape
{
public:
    List *reword(Query *select) const override
    {
        Node *total = make_total(select);

        select->targetList = replace_nodes(select->targetList, [&](Node *node) {
            return IsA(node, WindowFunc) ? copy_node(total) : nullptr;
        });
        select->windowClause = NIL;
        select->hasWindowFuncs = false;
        select->hasSubLinks = true;
        return list_make1(select);
    }
};

bool has_one_total(const Query *select)
{
    const WindowClause *window = linitial_node(WindowClause, select->windowClause);
    int calls = 0;

    return list_length(select->windowClause) == 1 && window->partitionClause == NIL &&
           window->orderClause == NIL && window->frameOptions == FRAMEOPTION_DEFAULTS &&
           !any_node(select->targetList, [&](Node *node) {
               return IsA(node, WindowFunc) &&
                      (++calls > 1 || castNode(WindowFunc, node)->winfnoid != F_COUNT_ ||
                       castNode(WindowFunc, node)->aggfilter != nullptr);
           });
}

/* Whether reading FROM and WHERE twice gives the same rows. */
bool reads_plain_tables(const Query *select)
{
    for (const RangeTblEntry *entry : each<RangeTblEntry>(select->rtable))
        if (entry->rtekind != RTE_JOIN &&
            (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr ||
             contain_volatile_functions(as_node(entry->securityQuals))))
            return false;
    return !select->hasSubLinks && select->cteList == NIL &&
           !contain_volatile_functions(as_node(select->jointree));
}

} // namespace

Answer<Shape> match_with_total(const Query *select, const Reader & /* reader */)
{
    if (!select->hasWindowFuncs || select->limitCount == nullptr || is_grouped(select) ||
        select->distinctClause != NIL || random_key(select, select->sortClause, 0) == nullptr ||
        !has_one_total(select) || !reads_plain_tables(select))
        return {};
    return make<WithTotal>();
}

} // namespace joinsample
