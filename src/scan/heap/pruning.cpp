#include "scan/heap/pruning.h"

#include "pg/planning/may_fail.h"
#include "pg/planning/partitions.h"
#include "scan/constants.h"

extern "C"
{
#include "utils/partcache.h"
}

namespace joinsample
{
namespace
{

bool is_known(const Expr *filter, const WideRow &row, KnownAt stage)
{
    return !any_node(filter, [](Node *node) { return IsA(node, SubPlan); }) &&
           (stage == KnownAt::Scan || !has_parameter(filter, PARAM_EXEC)) &&
           (row.has_parameters() || !has_parameter(filter, PARAM_EXTERN));
}

Expr *on_table(const Expr *filter, const InputSpec &input)
{
    return replace_nodes(filter, [&](Node *node) -> Node * {
        if (!IsA(node, Var))
            return nullptr;

        const Var *var = castNode(Var, node);

        for (const Column *column : input.columns)
            if (column->slot == plain_slot(as_expr(var)))
                return as_node(makeVar(own_relid, static_cast<AttrNumber>(column->attribute),
                                       var->vartype, var->vartypmod, var->varcollid, 0));
        elog(ERROR, "filter reads a column of another input");
    });
}

bool is_partition_key(Expr *operand, Relation table)
{
    if (table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
        return false;

    const PartitionKeyData *key = RelationGetPartitionKey(table);
    const Expr *bare = strip_relabel(operand);

    return IsA(bare, Var) ? std::count(key->partattrs, key->partattrs + key->partnatts,
                                       castNode(Var, bare)->varattno) > 0
                          : list_member(key->partexprs, bare);
}

bool is_harmless(const Expr *expr, const WideRow &row)
{
    return !may_fail(expr) &&
           !any_node(expr, [&](Node *node) { return IsA(node, Param) && !row.is_at_hand(node); });
}

/* What is compared with the partition key, the server evaluates as early. */
Expr *fold_operands(Expr *filter, Relation table, const WideRow &row)
{
    List *operands = IsA(filter, OpExpr)              ? castNode(OpExpr, filter)->args
                     : IsA(filter, ScalarArrayOpExpr) ? castNode(ScalarArrayOpExpr, filter)->args
                                                      : NIL;
    ListCell *cell;

    if (is_andclause(filter) || is_orclause(filter))
        for (Expr *term : each<Expr>(castNode(BoolExpr, filter)->args))
            fold_operands(term, table, row);
    if (list_length(operands) != 2)
        return filter;

    const bool prunes =
        get_op_btree_interpretation(IsA(filter, OpExpr)
                                        ? castNode(OpExpr, filter)->opno
                                        : castNode(ScalarArrayOpExpr, filter)->opno) != NIL &&
        (is_partition_key(as_expr(linitial(operands)), table) ||
         is_partition_key(as_expr(lsecond(operands)), table));

    foreach (cell, operands)
        if (Expr *operand = as_expr(lfirst(cell)); prunes || is_harmless(operand, row))
            if (Const *constant = as_constant(operand, row))
                lfirst(cell) = constant;
    return filter;
}

/* The filter as a custom plan would have it, unless simplifying it might raise an error. */
List *with_statement_parameters(Expr *filter, const WideRow &row)
{
    if (!has_parameter(filter, PARAM_EXTERN) || has_parameter(filter, PARAM_EXEC) ||
        may_fail(filter))
        return list_make1(filter);

    Node *bound = eval_const_expressions(nullptr, as_node(bind_parameters(filter, row)));

    return make_ands_implicit(canonicalize_qual(as_expr(bound), false));
}

} // namespace

List *bind_filters(const InputSpec &input, Relation table, const WideRow &row, KnownAt stage)
{
    List *filters = NIL;

    for (const Expressions &level : {input.policies, input.filters})
        for (const Expression *filter : level)
        {
            if (!is_known(filter->expr, row, stage))
                continue;
            for (Expr *term :
                 each<Expr>(with_statement_parameters(on_table(filter->expr, input), row)))
                filters = lappend(filters, fold_operands(term, table, row));
        }
    return filters;
}

bool has_late_values(const InputSpec &input)
{
    for (const Expressions &level : {input.policies, input.filters})
        for (const Expression *filter : level)
            if (has_parameter(filter->expr, PARAM_EXEC))
                return true;
    return false;
}

} // namespace joinsample
