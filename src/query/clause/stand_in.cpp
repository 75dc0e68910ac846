#include "query/clause/stand_in.h"
#include "pg/nodes/make_nodes.h"

#include "pg/catalog/own_function.h"
#include "query/clause/estimates.h"
#include "query/clause/record_fields.h"
#include "query/tables/path_hook.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "nodes/extensible.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

/* The parser checks this for columns, but does not know that sample_factor() is like one. */
bool has_ungrouped_factor(Node *node, List *grouped)
{
    if (node == nullptr || IsA(node, Aggref) || list_member(grouped, node))
        return false;
    return own_call(node, "sample_factor") != nullptr ||
           walk_children(node, has_ungrouped_factor, grouped);
}

void check_grouping(const PlannerInfo *root)
{
    const Query *query = root->parse;

    if ((query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
         root->hasHavingQual) &&
        has_ungrouped_factor(as_node(list_make2(query->targetList, query->havingQual)),
                             get_sortgrouplist_exprs(query->groupClause, query->targetList)))
        ereport(ERROR, (errcode(ERRCODE_GROUPING_ERROR),
                        errmsg("sample_factor() must appear in the GROUP BY clause or be used in "
                               "an aggregate function")));
}

} // namespace

StandIn::StandIn(PlannerInfo *root) : root_(root), entry_(make_stand_in_entry())
{
    root->parse->rtable = lappend(root->parse->rtable, entry_);
    relid_ = list_length(root->parse->rtable);
}

ListOf<Output> StandIn::take_outputs(List *strata, List *weights, List *keys)
{
    Query *query = root_->parse;
    const auto to_column = [&](Node *node) { return column_for(node); };

    check_grouping(root_);
    if (query->hasAggs)
    {
        Expr *index = as_expr(makeNullConst(INT8OID, -1, InvalidOid));

        rewrite_estimates(root_, add_output(OutputKind::RowIndex, "row", index), strata, weights,
                          keys);
    }
    query->targetList = replace_nodes(query->targetList, to_column);
    query->havingQual = replace_nodes(query->havingQual, to_column);
    return outputs_;
}

void StandIn::replace_join()
{
    root_->parse->jointree = makeFromExpr(list_make1(make_reference(relid_)), nullptr);
    root_->append_rel_list = NIL;
}

Var *StandIn::add_column(const char *name, const Expr *like)
{
    Node *node = as_node(like);
    Var *column = makeVar(relid_, static_cast<AttrNumber>(list_length(columns_) + 1),
                          exprType(node), exprTypmod(node), exprCollation(node), 0);

    entry_->eref->colnames = lappend(entry_->eref->colnames, makeString(pstrdup(name)));
    entry_->coltypes = lappend_oid(entry_->coltypes, column->vartype);
    entry_->coltypmods = lappend_int(entry_->coltypmods, column->vartypmod);
    entry_->colcollations = lappend_oid(entry_->colcollations, column->varcollid);
    columns_ = lappend(columns_, column);
    return copy_node(column);
}

Node *StandIn::column_for(Node *node)
{
    const bool is_factor = own_call(node, "sample_factor") != nullptr;

    if (IsA(node, Var) ? castNode(Var, node)->varno == relid_
                       : !is_factor && !IsA(node, PlaceHolderVar))
        return nullptr;
    if (Node *source = before_grouping(root_, node); !equal(source, node))
        return after_grouping(root_, column_for(source));

    for (int i = 0; i < list_length(sources_); i++)
        if (equal(list_nth(sources_, i), node))
            return copy_node(as_node(list_nth(columns_, i)));
    return as_node(is_factor ? add_output(OutputKind::SampleFactor, "factor", as_expr(node))
                             : add_output(OutputKind::Value, name_for(node), as_expr(node)));
}

Expr *StandIn::add_output(OutputKind kind, const char *name, Expr *value)
{
    sources_ = lappend(sources_, value);
    outputs_.add(make<Output>(kind, kind == OutputKind::Value ? wrap(value) : nullptr));

    Var *column = add_column(name, value);

    if (column->vartype == RECORDOID)
        llast(columns_) = with_field_names(root_, column, value);
    return copy_node(as_expr(llast(columns_)));
}

const char *StandIn::name_for(Node *value) const
{
    if (!IsA(value, Var))
        return "value";

    const Var *var = castNode(Var, value);
    RangeTblEntry *entry = rt_fetch(var->varno, root_->parse->rtable);

    return var->varattno == InvalidAttrNumber ? entry->eref->aliasname
                                              : get_rte_attribute_name(entry, var->varattno);
}

void set_only_path(RelOptInfo *stand_in, const CustomPathMethods *methods, double rows,
                   Cost startup, Cost work)
{
    CustomPath *path = makeNode(CustomPath);

    path->methods = methods;
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->path.pathtype = T_CustomScan;
    path->path.parent = stand_in;
    path->path.pathtarget = stand_in->reltarget;
    path->path.rows = stand_in->rows = stand_in->tuples = rows;
    path->path.startup_cost = startup;
    path->path.total_cost = work + rows * cpu_tuple_cost;
    stand_in->pathlist = list_make1(path);
    stand_in->partial_pathlist = NIL;
}

} // namespace joinsample
