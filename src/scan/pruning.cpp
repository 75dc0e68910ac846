#include "scan/pruning.h"

#include "scan/constants.h"

extern "C"
{
#include "catalog/partition.h"
#include "optimizer/optimizer.h"
#include "utils/partcache.h"
}

namespace joinsample
{
namespace
{

/* The range-table index that partition constraints use. */
constexpr int constraint_relid = 1;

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

} // namespace

List *bind_filters(const InputSpec &input, const WideRow &row)
{
    List *filters = NIL;

    for (const Expression *filter : input.filters)
    {
        if (any_node(filter->expr, [](Node *node) { return IsA(node, SubPlan); }))
            continue;

        Expr *on_table = replace_nodes(filter->expr, [&](Node *node) -> Node * {
            if (!IsA(node, Var))
                return nullptr;

            Var *var = copy_node(castNode(Var, node));

            for (const Column *column : input.columns)
                if (column->slot == plain_slot(as_expr(node)))
                    var->varattno = static_cast<AttrNumber>(column->attribute);
            var->varno = constraint_relid;
            return as_node(var);
        });
        filters = lappend(filters, fold_operands(on_table, row));
    }
    return filters;
}

bool excludes_partition(List *filters, Relation table, Relation partition)
{
    if (filters == NIL || partition == table || !partition->rd_rel->relispartition)
        return false;

    List *bounds = map_partition_varattnos(RelationGetPartitionQual(partition), constraint_relid,
                                           table, partition);

    return predicate_refuted_by(castNode(List, eval_const_expressions(nullptr, as_node(bounds))),
                                filters, false);
}

} // namespace joinsample
