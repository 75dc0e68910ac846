#include "stored/advice/workload_query.h"
#include "pg/nodes/make_nodes.h"

#include "pg/catalog/own_function.h"
#include "pg/nodes/walk.h"
#include "scan/commands/leaves.h"
#include "stored/tables/rights.h"

extern "C"
{
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_coerce.h"
#include "parser/parser.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

[[noreturn]] void refuse(const char *problem)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("a query for a stored sample %s", problem),
            errhint("Give plain count, sum and avg queries over inner equi-joins of tables. The "
                    "sample can then answer other queries too."));
    pg_unreachable();
}

/* Points an error's position at this query, and not at the call that passed it. */
void name_the_query(void *text)
{
    if (const int position = geterrposition(); position > 0)
    {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char *>(text));
    }
    else
        errcontext("query \"%s\"", static_cast<const char *>(text));
}

Query *parse(const char *text)
{
    List *statements = raw_parser(text, RAW_PARSE_DEFAULT);
    Oid *parameter_types = nullptr;
    int parameters = 0;

    if (list_length(statements) != 1 || !IsA(linitial_node(RawStmt, statements)->stmt, SelectStmt))
        refuse("must be a single SELECT");

    Query *query = parse_analyze_varparams(linitial_node(RawStmt, statements), text,
                                           &parameter_types, &parameters, nullptr);

    if (query->commandType != CMD_SELECT || query->setOperations != nullptr ||
        query->rowMarks != NIL)
        refuse("cannot have INTO, FOR UPDATE or a set operation");
    if (query->cteList != NIL || query->hasSubLinks)
        refuse("cannot have a subquery");
    return query;
}

Node *without_aliases(Query *query, const void *tree)
{
    return without_join_aliases(query, as_node(tree));
}

void add_condition(WorkloadQuery &it, Node *condition)
{
    if (condition == nullptr)
        return;
    if (is_andclause(condition))
        for (Node *term : each<Node>(castNode(BoolExpr, condition)->args))
            add_condition(it, term);
    else if (const FuncExpr *marker = own_call(condition, "keyed_by"))
    {
        if (it.keyed_by != NIL)
            refuse("can have only one keyed_by");
        it.keyed_by = castNode(List, without_aliases(it.query, marker->args));
    }
    else
        it.conditions = lappend(it.conditions, without_aliases(it.query, condition));
}

void add_from_item(WorkloadQuery &it, Node *item)
{
    check_stack_depth();
    if (IsA(item, JoinExpr))
    {
        const JoinExpr *join = castNode(JoinExpr, item);

        if (join->jointype != JOIN_INNER)
            refuse("cannot have an outer join");
        add_from_item(it, join->larg);
        add_from_item(it, join->rarg);
        add_condition(it, join->quals);
        return;
    }

    const int relid = castNode(RangeTblRef, item)->rtindex;
    const RangeTblEntry *entry = rt_fetch(relid, it.query->rtable);

    if (entry->rtekind != RTE_RELATION)
        refuse("can have only tables in FROM");
    if (entry->tablesample != nullptr)
        refuse("cannot have a TABLESAMPLE clause");
    check_plain_table(entry->relid);
    it.reads_foreign_table = it.reads_foreign_table || has_foreign_leaf(entry->relid);
    it.relids = lappend_int(it.relids, relid);
}

Expr *as_float8(Node *value)
{
    Node *number = make_cast(value, FLOAT8OID);

    if (number == nullptr)
        refuse(psprintf("cannot add up values of type %s", format_type_be(exprType(value))));
    return as_expr(number);
}

void add_aggregate(WorkloadQuery &it, const Aggref *call)
{
    using Kind = WorkloadAggregate::Kind;

    const char *name = get_func_name(call->aggfnoid);
    const bool counts = strcmp(name, "count") == 0;
    const bool sums = strcmp(name, "sum") == 0;

    if (get_func_namespace(call->aggfnoid) != PG_CATALOG_NAMESPACE ||
        !(counts || sums || strcmp(name, "avg") == 0))
        refuse(psprintf("cannot use the aggregate %s", name));
    if (call->aggdistinct != NIL)
        refuse("cannot use DISTINCT in an aggregate");
    if (any_node(call, [](Node *node) { return IsA(node, Param); }))
        refuse("can have parameters only in ON and WHERE");

    Node *value = call->aggstar
                      ? nullptr
                      : without_aliases(it.query, linitial_node(TargetEntry, call->args)->expr);

    it.aggregates.add(
        make<WorkloadAggregate>(counts ? Kind::Count : (sums ? Kind::Sum : Kind::Average),
                                counts ? as_expr(value) : as_float8(value),
                                as_expr(without_aliases(it.query, call->aggfilter))));
    if (contain_volatile_functions(as_node(call)))
        refuse("cannot call a volatile function");
}

} // namespace

Var *as_column(const void *expression)
{
    auto *column = reinterpret_cast<Var *>(strip_relabel(as_expr(expression)));

    return IsA(column, Var) && column->varlevelsup == 0 && column->varattno > 0 ? column : nullptr;
}

const KeyEquality *as_column_equality(const Node *condition)
{
    const KeyEquality *equality = as_key_equality(as_node(condition));
    const auto is_column = [](Expr *side) { return as_expr(as_column(side)) == side; };

    return equality != nullptr && is_column(equality->side[0]) && is_column(equality->side[1])
               ? equality
               : nullptr;
}

List *WorkloadQuery::columns_equal_to(Var *column, int relid) const
{
    List *others = NIL;

    for (const Var *other : each<Var>(list_delete_first(equal_to(list_make1(column), equalities))))
        if (other->varno == relid)
            others = lappend_int(others, other->varattno);
    list_sort(others, list_int_cmp);
    return column->varno == relid ? lcons_int(column->varattno, others) : others;
}

WorkloadQuery *analyse_query(const char *text, Progress &progress)
{
    ErrorContextCallback context = {error_context_stack, name_the_query, const_cast<char *>(text)};

    error_context_stack = &context;

    auto *it = make<WorkloadQuery>(text, parse(text));
    Query *query = it->query;

    check_rights(query);
    for (Node *item : each<Node>(query->jointree->fromlist))
        add_from_item(*it, item);
    add_condition(*it, query->jointree->quals);
    if (contain_volatile_functions(as_node(it->conditions)))
        refuse("cannot call a volatile function");

    any_node(list_make2(query->targetList, query->havingQual), [&](Node *node) {
        if (IsA(node, Aggref))
            add_aggregate(*it, castNode(Aggref, node));
        return false;
    });
    if (it->aggregates.empty())
        refuse("needs an aggregate");
    it->groups = reinterpret_cast<List *>(
        without_aliases(query, get_sortgrouplist_exprs(query->groupClause, query->targetList)));
    for (const Node *condition : each<Node>(it->conditions))
        if (const KeyEquality *equality = as_column_equality(condition))
            it->equalities.add(equality);
    it->keyed = choose_key(*it, progress);

    error_context_stack = context.previous;
    return it;
}

} // namespace joinsample
