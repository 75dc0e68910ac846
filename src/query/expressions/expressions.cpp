#include "query/expressions/expressions.h"
#include "pg/nodes/make_nodes.h"

#include "pg/memory/side_table.h"
#include "pg/planning/nulling.h"

extern "C"
{
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

struct SampledParts
{
    const PlannerInfo *select;
    List *parts;
};

SideTable<SampledParts> sampled_parts;

bool is_volatile_part(Node *part, PlannerInfo *root)
{
    return is_volatile(root, part);
}

/* True where a relation has a row, and NULL where an outer join has supplied one. */
Var *presence_of(int relid)
{
    return makeVar(relid, presence_attribute, BOOLOID, -1, InvalidOid, 0);
}

/* CASE WHEN one of the relations has a row THEN value END */
Node *where_present(Relids relids, Expr *value)
{
    List *present = NIL;

    for (const int relid : members_of(relids))
        present = lappend(present, presence_of(relid));
    return make_case(list_length(present) == 1 ? linitial(present) : make_orclause(present), value);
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

/* All scans of a recursive query's working table share one position. */
bool reads_working_table(const Query *query)
{
    check_stack_depth();
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        if (entry->rtekind == RTE_CTE
                ? entry->self_reference
                : entry->rtekind == RTE_SUBQUERY && entry->subquery != nullptr &&
                      reads_working_table(entry->subquery))
            return true;
    return false;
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
        const PlannerInfo *select = list_nth_node(PlannerInfo, root->glob->subroots, plan);

        return walk_query(select->parse, is_volatile_part, root, 0) ||
               is_volatile(root, sampled_parts_of(select));
    });
}

void remember_sampled_parts(const PlannerInfo *select, List *parts)
{
    if (select->parent_root != nullptr)
        sampled_parts.add(select->planner_cxt, {select, parts});
}

List *sampled_parts_of(const PlannerInfo *select)
{
    const SampledParts *found =
        sampled_parts.find([&](const SampledParts &it) { return it.select == select; });

    return found != nullptr ? found->parts : NIL;
}

bool ignores_order(const Aggref *call)
{
    for (const char *name : {"count", "sum", "avg", "min", "max", "bool_and", "bool_or", "every"})
        if (strcmp(get_func_name(call->aggfnoid), name) == 0)
            return get_func_namespace(call->aggfnoid) == PG_CATALOG_NAMESPACE;
    return false;
}

/* In an entry that is not for VALUES, Citus keeps numbers of its own in that field. */
List *arguments_of(const RangeTblEntry *entry)
{
    return list_make4(entry->functions, entry->tablefunc,
                      entry->rtekind == RTE_VALUES ? entry->values_lists : NIL, entry->tablesample);
}

bool is_volatile_item(PlannerInfo *root, const RangeTblEntry *entry)
{
    return is_volatile(root,
                       list_make3(entry->subquery, arguments_of(entry), entry->securityQuals));
}

bool can_be_read_twice(PlannerInfo *root)
{
    for (const RangeTblEntry *entry : each<RangeTblEntry>(root->parse->rtable))
        if ((entry->tablesample != nullptr && entry->tablesample->repeatable == nullptr) ||
            is_volatile_item(root, entry))
            return false;
    return !is_volatile(root, root->parse->jointree) && !reads_working_table(root->parse);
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
