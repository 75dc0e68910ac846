#include "within/totals/expression_statistics.h"

#include "scan/index/indexes.h"
#include "scan/statistics.h"

extern "C"
{
#include "catalog/pg_statistic_ext.h"
#include "catalog/pg_statistic_ext_data.h"
#include "statistics/statistics.h"
#include "utils/builtins.h"
#include "utils/syscache.h"
}

namespace joinsample::within
{
namespace
{

/* As the catalog would have it for the table or a partition. Null if it reads anything else. */
Expr *in_terms_of_attributes(const Expr *expr, const InputSpec &table, const AttrNumber *map)
{
    bool is_own = true;
    Expr *translated = replace_nodes(expr, [&](Node *node) -> Node * {
        if (!IsA(node, Var))
            return nullptr;

        const Var *var = castNode(Var, node);
        const AttrNumber attribute = attribute_behind(as_expr(var), table);

        is_own = is_own && attribute > 0;
        return as_node(makeVar(1, is_own && map != nullptr ? map[attribute - 1] : attribute,
                               var->vartype, var->vartypmod, var->varcollid, 0));
    });

    return is_own ? translated : nullptr;
}

/* The position of the expression in a statistics object, or -1. */
int position_in(Oid statistics, const Expr *expr)
{
    HeapTuple tuple = SearchSysCache1(STATEXTOID, ObjectIdGetDatum(statistics));
    bool is_null = true;
    List *members = NIL;

    if (!HeapTupleIsValid(tuple))
        return -1;
    if (const Datum stored =
            SysCacheGetAttr(STATEXTOID, tuple, Anum_pg_statistic_ext_stxexprs, &is_null);
        !is_null)
        members = castNode(List, eval_const_expressions(
                                     nullptr, as_node(stringToNode(TextDatumGetCString(stored)))));
    ReleaseSysCache(tuple);
    fix_opfuncids(as_node(members));
    for (int i = 0; i < list_length(members); i++)
        if (equal(list_nth(members, i), expr))
            return i;
    return -1;
}

bool is_built(Oid statistics, bool with_children)
{
    HeapTuple tuple = SearchSysCache2(STATEXTDATASTXOID, ObjectIdGetDatum(statistics),
                                      BoolGetDatum(with_children));

    if (!HeapTupleIsValid(tuple))
        return false;

    const bool has_data = !heap_attisnull(tuple, Anum_pg_statistic_ext_data_stxdexpr, nullptr);

    ReleaseSysCache(tuple);
    return has_data;
}

List *add_from_objects(List *found, Relation table, const Expr *expr)
{
    for (const Oid statistics : each_oid(RelationGetStatExtList(table)))
    {
        const int position = position_in(statistics, expr);

        for (const bool with_children : {false, true})
            if (position >= 0 && is_built(statistics, with_children))
                found =
                    lappend(found, statext_expressions_load(statistics, with_children, position));
    }
    return found;
}

List *add_from_indexes(List *found, Relation table, const Expr *expr)
{
    any_index(table, [&](Relation index) {
        const List *members = RelationGetIndexExpressions(index);
        int next = 0;

        for (int column = 0; next < list_length(members); column++)
            if (index->rd_index->indkey.values[column] == 0 &&
                equal(list_nth(members, next++), expr))
                if (HeapTuple tuple = find_statistics(RelationGetRelid(index),
                                                      static_cast<AttrNumber>(column + 1), false))
                {
                    found = lappend(found, heap_copytuple(tuple));
                    ReleaseSysCache(tuple);
                }
        return false;
    });
    return found;
}

} // namespace

List *statistics_of_expression(Input &table, const Expr *expr)
{
    List *found = NIL;

    if (table.as_heap() == nullptr || in_terms_of_attributes(expr, table.spec, nullptr) == nullptr)
        return NIL;
    for (const Expr *column : each<Expr>(pull_var_clause(as_node(expr), 0)))
        if (!sees_all_values(table.spec, attribute_behind(column, table.spec)))
            return NIL;
    for (const auto *partition : table.as_heap()->partitions())
        if (!partition->pruned)
        {
            const Expr *own =
                in_terms_of_attributes(expr, table.spec, partition->layout.attributes);

            found = add_from_indexes(add_from_objects(found, partition->relation, own),
                                     partition->relation, own);
        }
    return found;
}

} // namespace joinsample::within
