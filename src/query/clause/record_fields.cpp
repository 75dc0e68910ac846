#include "query/clause/record_fields.h"

extern "C"
{
#include "access/htup_details.h"
#include "funcapi.h"
#include "optimizer/placeholder.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

/* NIL if they are not easy to find. */
List *field_names(const Query *query, const Expr *record)
{
    Node *node = as_node(record);
    TupleDesc fields = nullptr;
    List *names = NIL;

    check_stack_depth();
    if (IsA(node, RowExpr))
        return castNode(RowExpr, node)->colnames;
    if (IsA(node, PlaceHolderVar) && castNode(PlaceHolderVar, node)->phlevelsup == 0)
        return field_names(query, castNode(PlaceHolderVar, node)->phexpr);
    if (IsA(node, Var) && castNode(Var, node)->varlevelsup == 0)
    {
        const Var *var = castNode(Var, node);
        const RangeTblEntry *entry = rt_fetch(var->varno, query->rtable);

        if (var->varattno == InvalidAttrNumber)
            return entry->eref->colnames;
        if (entry->rtekind == RTE_SUBQUERY)
            return field_names(entry->subquery,
                               get_tle_by_resno(entry->subquery->targetList, var->varattno)->expr);
    }
    if (get_expr_result_type(node, nullptr, &fields) == TYPEFUNC_COMPOSITE)
        for (int i = 0; i < fields->natts; i++)
            names = lappend(names, makeString(pstrdup(NameStr(TupleDescAttr(fields, i)->attname))));
    return names;
}

} // namespace

/* The ROW is only for show: a placeholder that its scan supplies is never evaluated. */
Expr *with_field_names(PlannerInfo *root, Var *column, const Expr *record)
{
    RowExpr *row = makeNode(RowExpr);

    row->args = list_make1(column);
    row->row_typeid = RECORDOID;
    row->row_format = COERCE_EXPLICIT_CALL;
    row->colnames = copy_node(field_names(root->parse, record));
    row->location = -1;

    /* As the server does where it has lost the names. */
    if (row->colnames == NIL)
        for (int field = 1; field <= MaxTupleAttributeNumber; field++)
            row->colnames = lappend(row->colnames, makeString(psprintf("f%d", field)));
    return as_expr(make_placeholder_expr(root, as_expr(row), bms_make_singleton(column->varno)));
}

} // namespace joinsample
