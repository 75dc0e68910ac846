#include "clause/expressions.h"

#include "pg/nulling.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

Expr *null_like(const void *expr)
{
    Node *node = as_node(expr);

    return as_expr(makeNullConst(exprType(node), exprTypmod(node), exprCollation(node)));
}

/* CASE WHEN one of the relations has a row THEN value END */
Node *where_present(Relids relids, Expr *value)
{
    CaseWhen *when = makeNode(CaseWhen);
    CaseExpr *result = makeNode(CaseExpr);
    List *present = NIL;

    for (const int relid : members_of(relids))
        present = lappend(present, presence_of(relid));
    when->expr = list_length(present) == 1 ? as_expr(linitial(present)) : make_orclause(present);
    when->result = value;
    when->location = -1;
    result->casetype = exprType(as_node(value));
    result->casecollid = exprCollation(as_node(value));
    result->args = list_make1(when);
    result->defresult = null_like(value);
    result->location = -1;
    return as_node(result);
}

/* From PostgreSQL 16, a set of relids also holds outer joins. */
Relids without_joins(PlannerInfo *root, Relids relids)
{
    Relids relations = nullptr;

    for (const int relid : members_of(relids))
        if (rt_fetch(relid, root->parse->rtable)->rtekind != RTE_JOIN)
            relations = bms_add_member(relations, relid);
    return relations;
}

bool is_true(const void *node)
{
    const auto *constant = static_cast<const Const *>(node);

    return IsA(node, Const) && !constant->constisnull && DatumGetBool(constant->constvalue);
}

bool is_null(const void *node)
{
    return IsA(node, Const) && static_cast<const Const *>(node)->constisnull;
}

struct Facts
{
    Relids certain;
    Relids possible;
    List *not_null;
};

Node *simplify_coalesce(CoalesceExpr *coalesce, const Facts &facts)
{
    List *reachable = NIL;

    for (Node *argument : each<Node>(coalesce->args))
    {
        Node *value = strip_implicit_coercions(argument);

        if (is_null(value))
            continue;
        reachable = lappend(reachable, argument);
        if (list_member(facts.not_null, argument) || list_member(facts.not_null, value))
            break;
    }
    if (reachable == NIL)
        return as_node(null_like(coalesce));
    coalesce->args = reachable;
    return list_length(reachable) == 1 &&
                   exprCollation(as_node(linitial(reachable))) == coalesce->coalescecollid
               ? as_node(linitial(reachable))
               : as_node(coalesce);
}

/* Folds by hand. eval_const_expressions could raise an error for rows that do not exist. */
Node *specialize_node(Node *node, Facts *facts)
{
    if (node == nullptr)
        return nullptr;
    if (IsA(node, Var))
    {
        const Var *var = castNode(Var, node);

        if (!bms_is_member(var->varno, facts->possible))
            return as_node(null_like(var));
        if (var->varattno == presence_attribute && bms_is_member(var->varno, facts->certain))
            return makeBoolConst(true, false);
    }

    node = mutate_children(node, specialize_node, facts);
    if (IsA(node, CoalesceExpr))
        return simplify_coalesce(castNode(CoalesceExpr, node), *facts);
    if (IsA(node, NullTest) && is_null(castNode(NullTest, node)->arg))
        return makeBoolConst(castNode(NullTest, node)->nulltesttype == IS_NULL, false);
    if (is_orclause(node))
        for (Node *term : each<Node>(castNode(BoolExpr, node)->args))
            if (is_true(term))
                return term;
    if (IsA(node, CaseExpr))
    {
        const CaseExpr *choice = castNode(CaseExpr, node);
        const CaseWhen *first = linitial_node(CaseWhen, choice->args);

        if (is_true(first->expr) && exprCollation(as_node(first->result)) == choice->casecollid)
            return as_node(first->result);
    }
    return node;
}

} // namespace

Relids relids_of(const void *tree)
{
    return pull_varnos(nullptr, as_scanned(as_node(tree)));
}

bool is_volatile(PlannerInfo *root, const void *tree)
{
    if (contain_volatile_functions(as_node(tree)))
        return true;
    return any_node(tree, [&](Node *node) {
        if (!IsA(node, SubPlan))
            return false;

        const int plan = castNode(SubPlan, node)->plan_id - 1;
        const Query *query = list_nth_node(PlannerInfo, root->glob->subroots, plan)->parse;

        return contain_volatile_functions(as_node(query)) ||
               is_volatile(root, list_make3(query->targetList, query->jointree, query->havingQual));
    });
}

Var *presence_of(int relid)
{
    return makeVar(relid, presence_attribute, BOOLOID, -1, InvalidOid, 0);
}

Expr *in_terms_of_columns(PlannerInfo *root, const void *tree)
{
    return replace_nodes(as_expr(tree), [&](Node *node) -> Node * {
        if (IsA(node, PlaceHolderVar))
        {
            const PlaceHolderVar *placeholder = castNode(PlaceHolderVar, node);

            return where_present(without_joins(root, placeholder->phrels),
                                 in_terms_of_columns(root, placeholder->phexpr));
        }
        if (IsA(node, Var) && castNode(Var, node)->varattno == InvalidAttrNumber)
        {
            RangeTblEntry *entry = rt_fetch(castNode(Var, node)->varno, root->parse->rtable);

            if (entry->rtekind == RTE_RELATION)
                return where_present(bms_make_singleton(castNode(Var, node)->varno),
                                     spell_out_row(entry, castNode(Var, node)));
        }
        return IsA(node, Var) ? as_scanned(node) : nullptr;
    });
}

Expr *specialize(const void *tree, Relids certain, Relids possible, List *not_null)
{
    Facts facts = {certain, possible, not_null};

    return as_expr(specialize_node(as_node(tree), &facts));
}

Expression *wrap(const void *expr)
{
    return make<Expression>(as_expr(expr));
}

Expressions wrap_all(List *exprs)
{
    Expressions wrapped;

    for (Expr *expr : each<Expr>(exprs))
        wrapped.add(wrap(expr));
    return wrapped;
}

Expr *spell_out_row(RangeTblEntry *table, const Var *whole_row)
{
    RowExpr *row = makeNode(RowExpr);

    expandRTE(table, whole_row->varno, 0, -1, true, nullptr, &row->args);
    row->row_typeid = whole_row->vartype;
    row->row_format = COERCE_IMPLICIT_CAST;
    row->location = -1;
    return as_expr(row);
}

} // namespace joinsample
