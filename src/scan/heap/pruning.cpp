#include "scan/heap/pruning.h"

#include "pg/planning/partitions.h"
#include "scan/constants.h"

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

/* Only operands at the top are evaluated: further down, a CASE may guard against an error. */
Expr *fold_operands(Expr *filter, const WideRow &row)
{
    List *operands = IsA(filter, OpExpr)              ? castNode(OpExpr, filter)->args
                     : IsA(filter, ScalarArrayOpExpr) ? castNode(ScalarArrayOpExpr, filter)->args
                                                      : NIL;
    ListCell *cell;

    foreach (cell, operands)
        if (Const *constant = as_constant(as_expr(lfirst(cell)), row))
            lfirst(cell) = constant;
    return filter;
}

/* The filter as a custom plan would have it. */
List *with_statement_parameters(Expr *filter, const WideRow &row)
{
    if (!has_parameter(filter, PARAM_EXTERN) || has_parameter(filter, PARAM_EXEC))
        return list_make1(filter);

    Node *bound = eval_const_expressions(nullptr, as_node(bind_parameters(filter, row)));

    return make_ands_implicit(canonicalize_qual(as_expr(bound), false));
}

} // namespace

List *bind_filters(const InputSpec &input, const WideRow &row, KnownAt stage)
{
    List *filters = NIL;

    for (const Expressions &level : {input.policies, input.filters})
        for (const Expression *filter : level)
        {
            if (!is_known(filter->expr, row, stage))
                continue;
            for (Expr *term :
                 each<Expr>(with_statement_parameters(on_table(filter->expr, input), row)))
                filters = lappend(filters, fold_operands(term, row));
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
