#include "rows/planner/deferred_lateral.h"

#include "clause/expressions.h"

extern "C"
{
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/subselect.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
}

namespace joinsample
{
namespace
{

bool is_one_aggregate_row(const Query *query)
{
    return query->hasAggs && query->groupClause == NIL && query->groupingSets == NIL &&
           !query->hasTargetSRFs;
}

bool yields_one_row(const Query *query)
{
    return is_one_aggregate_row(query) && query->havingQual == nullptr &&
           query->limitCount == nullptr && query->limitOffset == nullptr;
}

bool yields_at_most_one_row(const Query *query)
{
    if (query->limitCount == nullptr || query->limitOption != LIMIT_OPTION_COUNT)
        return is_one_aggregate_row(query);

    Node *limit = eval_const_expressions(nullptr, query->limitCount);

    return IsA(limit, Const) && !castNode(Const, limit)->constisnull &&
           DatumGetInt64(castNode(Const, limit)->constvalue) <= 1;
}

/* (SELECT column FROM ...), for the query that has the LATERAL item. */
Node *scalar_subquery(PlannerInfo *root, const Query *lateral, AttrNumber column)
{
    SubLink *link = makeNode(SubLink);
    Query *query = copy_node(lateral);
    auto *wanted = list_nth_node(TargetEntry, query->targetList, column - 1);
    AttrNumber position = 0;

    /* The other columns may be needed to sort or group by. */
    query->targetList = lcons(wanted, list_delete_ptr(query->targetList, wanted));
    for (TargetEntry *target : each<TargetEntry>(query->targetList))
    {
        target->resno = ++position;
        target->resjunk = target != wanted;
    }
    link->subLinkType = EXPR_SUBLINK;
    link->subselect = as_node(query);
    link->location = -1;
    root->parse->hasSubLinks = true;
    return SS_process_sublinks(root, as_node(link), false);
}

class Deferrer
{
public:
    Deferrer(PlannerInfo *root, List *markers) : root_(root), query_(root->parse), markers_(markers)
    {
    }

    /* Only where no outer join can make the item NULL. Later items may read earlier ones. */
    Node *prune(Node *item)
    {
        check_stack_depth();
        if (IsA(item, FromExpr))
        {
            FromExpr *from = castNode(FromExpr, item);

            for (int i = list_length(from->fromlist); i-- > 0;)
                if (Node *member = as_node(list_nth(from->fromlist, i));
                    i > 0 && defer(member, yields_one_row))
                    from->fromlist = list_delete_nth_cell(from->fromlist, i);
                else
                    lfirst(list_nth_cell(from->fromlist, i)) = prune(member);
        }
        else if (IsA(item, JoinExpr))
        {
            JoinExpr *join = castNode(JoinExpr, item);

            if (join->jointype == JOIN_FULL || join->jointype == JOIN_RIGHT)
                return item;
            if (join->quals == nullptr &&
                (join->jointype == JOIN_INNER || join->jointype == JOIN_LEFT) &&
                defer(join->rarg,
                      join->jointype == JOIN_LEFT ? yields_at_most_one_row : yields_one_row))
                return prune(join->larg);
            join->larg = prune(join->larg);
        }
        return item;
    }

private:
    bool defer(Node *item, bool (*keeps_rows)(const Query *))
    {
        if (!IsA(item, RangeTblRef))
            return false;

        const int relid = castNode(RangeTblRef, item)->rtindex;
        RangeTblEntry *entry = rt_fetch(relid, query_->rtable);

        if (entry->rtekind != RTE_SUBQUERY || !entry->lateral || entry->inh ||
            entry->security_barrier || entry->subquery->targetList == NIL ||
            entry->subquery->setOperations != nullptr || entry->subquery->rowMarks != NIL ||
            !keeps_rows(entry->subquery) || is_volatile(root_, entry->subquery) ||
            !is_only_selected(relid))
            return false;

        const int width = list_length(entry->subquery->targetList) + 1;
        auto *columns = make_array<Node *>(width);
        const auto to_subquery = [&](Node *node) -> Node * {
            if (!IsA(node, Var) || castNode(Var, node)->varno != relid)
                return nullptr;

            const AttrNumber column = castNode(Var, node)->varattno;

            if (columns[column] == nullptr)
                columns[column] = scalar_subquery(root_, entry->subquery, column);
            return copy_node(columns[column]);
        };

        query_->targetList = replace_nodes(query_->targetList, to_subquery);
        query_->havingQual = replace_nodes(query_->havingQual, to_subquery);

        /* Planning it is also what has its tables' privileges checked. */
        if (std::count(columns, columns + width, nullptr) == width)
            scalar_subquery(root_, entry->subquery, 1);
        deferred_ = bms_add_member(deferred_, relid);
        return true;
    }

    /* Whether nothing reads the item but plain columns in the select list and HAVING. */
    bool is_only_selected(int relid) const
    {
        List *drawing = list_make2(query_->jointree, markers_);
        int other = 0;

        for (const RangeTblEntry *entry : each<RangeTblEntry>(query_->rtable))
            if (!bms_is_member(++other, deferred_) && entry->lateral)
                drawing =
                    list_concat(drawing, entry->rtekind == RTE_SUBQUERY
                                             ? pull_vars_of_level(as_node(entry->subquery), 1)
                                             : list_make4(entry->functions, entry->tablefunc,
                                                          values_of(entry), entry->tablesample));
        for (const AppendRelInfo *arm : each<AppendRelInfo>(root_->append_rel_list))
            drawing = lappend(drawing, arm->translated_vars);

        const auto reads = [=](Node *node) {
            return IsA(node, Var)
                       ? castNode(Var, node)->varno == relid
                       : IsA(node, PlaceHolderVar) &&
                             bms_is_member(relid, castNode(PlaceHolderVar, node)->phrels);
        };
        const auto reads_otherwise = [&](Node *node) {
            if (IsA(node, PlaceHolderVar))
                return any_node(node, reads);
            return IsA(node, Var) && reads(node) &&
                   (castNode(Var, node)->varattno <= 0 || exprType(node) == RECORDOID);
        };

        /* A subquery that reads only outer queries would become an InitPlan, which is no gain. */
        return pull_vars_of_level(as_node(rt_fetch(relid, query_->rtable)->subquery), 1) != NIL &&
               !any_node(drawing, reads) &&
               !any_node(list_make2(query_->targetList, query_->havingQual), reads_otherwise);
    }

    PlannerInfo *root_;
    Query *query_;
    List *markers_;
    Relids deferred_ = nullptr;
};

} // namespace

void defer_lateral_items(PlannerInfo *root, List *markers)
{
    /* Grouping sets need the same expression wherever a grouped column stands. */
    if (root->hasLateralRTEs && root->parse->groupingSets == NIL)
        Deferrer(root, markers).prune(as_node(root->parse->jointree));
}

} // namespace joinsample
