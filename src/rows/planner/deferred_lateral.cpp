/*
 * Puts a LATERAL aggregate off until the sample is drawn.
 */
#include "rows/planner/plan_rows.h"

#include "query/expressions/expressions.h"

extern "C"
{
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/subselect.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

bool may_depend_on_order(Node *node)
{
    return IsA(node, Aggref) && !ignores_order(castNode(Aggref, node));
}

/* At most one row, and the same each time: every use of a column will run the query anew. */
bool is_plain_total(const Query *query)
{
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        if (entry->rtekind != RTE_JOIN &&
            (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr))
            return false;
    for (const TargetEntry *target : each<TargetEntry>(query->targetList))
        if (exprType(as_node(target->expr)) == RECORDOID)
            return false;
    return query->hasAggs && query->targetList != NIL && query->groupClause == NIL &&
           query->groupingSets == NIL && query->sortClause == NIL && query->distinctClause == NIL &&
           query->limitCount == nullptr && query->limitOffset == nullptr && !query->hasTargetSRFs &&
           !query->hasWindowFuncs && !query->hasSubLinks &&
           !any_node(list_make2(query->targetList, query->havingQual), may_depend_on_order) &&
           !contain_volatile_functions(as_node(query));
}

/* For a reference to the item's whole row. */
Query *as_one_record(const RangeTblEntry *entry)
{
    Query *query = copy_node(entry->subquery);
    RowExpr *row = makeNode(RowExpr);

    row->args = get_tlist_exprs(query->targetList, false);
    row->row_typeid = RECORDOID;
    row->row_format = COERCE_IMPLICIT_CAST;
    row->colnames = copy_node(entry->eref->colnames);
    row->location = -1;
    query->targetList = list_make1(makeTargetEntry(as_expr(row), 1, nullptr, false));
    return query;
}

/* (SELECT column FROM ...), for the query that has the LATERAL item. */
Node *scalar_subquery(PlannerInfo *root, const Query *lateral, AttrNumber column)
{
    SubLink *link = makeNode(SubLink);
    Query *query = copy_node(lateral);
    auto *wanted = list_nth_node(TargetEntry, query->targetList, column - 1);

    wanted->resno = 1;
    query->targetList = list_make1(wanted);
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
                    i > 0 && defer(member, false))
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
                defer(join->rarg, join->jointype == JOIN_LEFT))
                return prune(join->larg);
            join->larg = prune(join->larg);
        }
        return item;
    }

    bool has_deferred() const { return deferred_ != nullptr; }

private:
    bool defer(Node *item, bool may_be_empty)
    {
        if (!IsA(item, RangeTblRef))
            return false;

        const int relid = castNode(RangeTblRef, item)->rtindex;
        RangeTblEntry *entry = rt_fetch(relid, query_->rtable);

        if (entry->rtekind != RTE_SUBQUERY || !entry->lateral || entry->inh ||
            !is_plain_total(entry->subquery) ||
            (entry->subquery->havingQual != nullptr && !may_be_empty) || !is_only_selected(relid))
            return false;

        const int width = list_length(entry->subquery->targetList) + 1;
        auto *columns = make_array<Node *>(width);
        const auto to_subquery = [&](Node *node) -> Node * {
            if (!IsA(node, Var) || castNode(Var, node)->varno != relid)
                return nullptr;

            const AttrNumber column = castNode(Var, node)->varattno;

            if (columns[column] == nullptr)
                columns[column] = scalar_subquery(
                    root_, column == InvalidAttrNumber ? as_one_record(entry) : entry->subquery,
                    std::max<AttrNumber>(column, 1));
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

    /* Whether nothing reads the item but the select list and HAVING. */
    bool is_only_selected(int relid) const
    {
        List *drawing = list_make2(query_->jointree, markers_);
        int other = 0;

        for (const RangeTblEntry *entry : each<RangeTblEntry>(query_->rtable))
            if (!bms_is_member(++other, deferred_) && entry->lateral)
                drawing = list_concat(drawing, entry->rtekind == RTE_SUBQUERY
                                                   ? pull_vars_of_level(as_node(entry->subquery), 1)
                                                   : arguments_of(entry));
        for (const AppendRelInfo *arm : each<AppendRelInfo>(root_->append_rel_list))
            drawing = lappend(drawing, arm->translated_vars);

        const auto reads = [=](Node *node) {
            return IsA(node, Var)
                       ? castNode(Var, node)->varno == relid
                       : IsA(node, PlaceHolderVar) &&
                             bms_is_member(relid, castNode(PlaceHolderVar, node)->phrels);
        };
        const auto is_placed_there = [&](Node *node) {
            return IsA(node, PlaceHolderVar) && reads(node);
        };

        /* A subquery that reads only outer queries would become an InitPlan, which is no gain. */
        return pull_vars_of_level(as_node(rt_fetch(relid, query_->rtable)->subquery), 1) != NIL &&
               !any_node(drawing, reads) &&
               !any_node(list_make2(query_->targetList, query_->havingQual), is_placed_there);
    }

    PlannerInfo *root_;
    Query *query_;
    List *markers_;
    Relids deferred_ = nullptr;
};

} // namespace

bool defer_lateral_items(PlannerInfo *root, List *markers)
{
    Deferrer deferrer(root, markers);

    if (root->hasLateralRTEs)
        deferrer.prune(as_node(root->parse->jointree));
    return deferrer.has_deferred();
}

} // namespace joinsample
