#include "stored/advice/shard_totals.h"
#include "pg/nodes/make_nodes.h"

#include "query/expressions/key_equality.h"

extern "C"
{
#include "rewrite/rewriteManip.h"
}

namespace joinsample
{

static bool reads_only(const void *expression, const KeyColumns &table)
{
    return only_relid(expression) == table.relid && !any_node(expression, [](Node *node) {
               return IsA(node, Var) && castNode(Var, node)->varattno <= 0;
           });
}

static Node *as_relation_one(const void *expression, const KeyColumns &table)
{
    Node *copy = copy_node(as_node(expression));

    ChangeVarNodes(copy, table.relid, 1, 0);
    return copy;
}

static List *own_conditions(List *conditions, const KeyColumns &table)
{
    List *own = NIL;

    for (const Node *condition : each<Node>(conditions))
        if (reads_only(condition, table))
            own = lappend(own, as_relation_one(condition, table));
    return own;
}

ShardTotals::ShardTotals(const KeyColumns &table, List *conditions, const Expr *value)
    : key_(table_columns(table.table, table.columns)), has_value_(value != nullptr),
      own_conditions_(own_conditions(conditions, table)),
      has_other_conditions_(list_length(own_conditions_) < list_length(conditions)),
      shards_(table.table, LeafQuery::Leaves::All,
              has_value_ ? lappend(list_copy(key_), as_relation_one(value, table)) : key_,
              own_conditions_)
{
}

bool ShardTotals::applies_all_conditions() const
{
    return !has_other_conditions_ && shards_.apply_all_conditions();
}

bool ShardTotals::is_usable(const Expr *value, const KeyColumns &table)
{
    return reads_only(value, table) && is_portable(value);
}

const char *ShardTotals::select(const char *of_key) const
{
    const int width = list_length(key_);
    const char *value = psprintf("c%d::float8", width + 1);

    return psprintf("SELECT %s, count(*)::float8, %s FROM leaf_rows "
                    "WHERE ROW(%s) IS NOT NULL GROUP BY %s",
                    of_key,
                    has_value_ ? psprintf("sum(%s), sum(%s * %s)", value, value, value)
                               : "count(*)::float8, count(*)::float8",
                    leaf_column_names(1, width + (has_value_ ? 1 : 0)),
                    leaf_column_names(1, width));
}

List *conditions_of_aggregate(List *conditions, const WorkloadAggregate &aggregate)
{
    conditions = list_concat_copy(conditions, make_ands_implicit(aggregate.filter));
    if (aggregate.kind != WorkloadAggregate::Kind::Count || aggregate.value == nullptr)
        return conditions;
    return lappend(conditions, make_not_null_test(aggregate.value));
}

} // namespace joinsample
