#include "stored/advice/components.h"

#include "pg/nodes.h"
#include "stored/advice/equal_columns.h"

extern "C"
{
#include "catalog/pg_collation.h"
#include "optimizer/optimizer.h"
#include "parser/parse_oper.h"
#include "parser/parser.h"
#include "tcop/tcopprot.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

bool is_key_column(const WorkloadQuery &query, QueryColumn column, int position)
{
    for (const KeyColumns *table : query.keyed)
        if (table->relid == column.relid && list_nth_int(table->columns, position) == column.number)
            return true;
    return false;
}

bool joins_on_key(const WorkloadQuery &query, const Node *condition)
{
    QueryColumn left = {};
    QueryColumn right = {};

    if (!EqualColumns::is_equality(condition, left, right) || left.relid == right.relid)
        return false;
    for (int i = 0; i < list_length(query.keyed[0]->columns); i++)
        if (is_key_column(query, left, i) && is_key_column(query, right, i))
            return true;
    return false;
}

List *equal_keys(const KeyColumns &table, const KeyColumns &other)
{
    ParseState *state = make_parsestate(nullptr);
    List *name = SystemFuncName(pstrdup("="));
    List *left = key_columns(table);
    List *right = key_columns(other);
    List *conditions = NIL;

    for (int i = 0; i < list_length(left); i++)
    {
        Expr *test = make_op(state, name, as_node(list_nth(left, i)), as_node(list_nth(right, i)),
                             nullptr, -1);

        /* A key's collation is deterministic, and all those agree on what is equal. */
        if (OidIsValid(list_nth_node(Var, left, i)->varcollid))
            castNode(OpExpr, test)->inputcollid = C_COLLATION_OID;
        conditions = lappend(conditions, test);
    }
    return conditions;
}

/* Makes one branch of all those that have any of the relations. */
ListOf<QueryBranch> merge(ListOf<QueryBranch> branches, const Bitmapset *relids)
{
    ListOf<QueryBranch> merged;
    QueryBranch *first = nullptr;

    for (QueryBranch *branch : branches)
    {
        if (!bms_overlap(branch->relids, relids))
            merged.add(branch);
        else if (first == nullptr)
            first = merged.add(branch);
        else
            first->relids = bms_union(first->relids, branch->relids);
    }
    return merged;
}

/* Whatever reads no table belongs to the first branch. */
QueryBranch *branch_of(ListOf<QueryBranch> branches, const Bitmapset *relids)
{
    for (QueryBranch *branch : branches)
        if (bms_overlap(branch->relids, relids))
            return branch;
    return branches[0];
}

} // namespace

ListOf<QueryBranch> branches_of(const WorkloadQuery &query, List *conditions,
                                const WorkloadAggregate &aggregate)
{
    const Bitmapset *aggregated =
        pull_varnos(nullptr, as_node(list_make2(aggregate.value, aggregate.filter)));
    ListOf<QueryBranch> branches;
    Bitmapset *keyed = nullptr;
    Bitmapset *keyless = bms_make_singleton(query.keyed[0]->relid);

    for (int relid : each_int(query.relids))
        branches.add(make<QueryBranch>(bms_make_singleton(relid)));
    for (Node *condition : each<Node>(conditions))
        if (!joins_on_key(query, condition))
            branches = merge(branches, pull_varnos(nullptr, condition));
    branches = merge(branches, aggregated);

    /* A table that is only cross-joined has no key to be read by. */
    for (const KeyColumns *table : query.keyed)
        keyed = bms_add_member(keyed, table->relid);
    for (const QueryBranch *branch : branches)
        if (!bms_overlap(branch->relids, keyed))
            keyless = bms_union(keyless, branch->relids);
    branches = merge(branches, keyless);

    branch_of(branches, aggregated)->has_aggregate = true;
    for (int i = 0; i < query.keyed.size(); i++)
    {
        QueryBranch *branch = branch_of(branches, bms_make_singleton(query.keyed[i]->relid));

        branch->keyed = lappend_int(branch->keyed, i);
    }
    for (Node *condition : each<Node>(conditions))
        if (QueryBranch *branch = branch_of(branches, pull_varnos(nullptr, condition));
            !joins_on_key(query, condition))
            branch->conditions = lappend(branch->conditions, condition);

    /* The equalities that were left out may have run through a table of another branch. */
    for (QueryBranch *branch : branches)
        for (int i = 1; i < list_length(branch->keyed); i++)
            branch->conditions = list_concat(
                branch->conditions, equal_keys(*query.keyed[linitial_int(branch->keyed)],
                                               *query.keyed[list_nth_int(branch->keyed, i)]));
    return branches;
}

List *key_columns(const KeyColumns &table)
{
    List *columns = NIL;

    for (int number : each_int(table.columns))
        columns = lappend(columns, column_of(table.relid, table.table, number));
    return columns;
}

void read_branch(const WorkloadQuery &query, const QueryBranch &branch, List *targets,
                 Progress &progress, RowConsumer &consumer)
{
    Query *select = make_select(branch.relids, branch.conditions, targets);

    share_range_table(select, query.query);

    PlannedStmt *plan =
        pg_plan_query(copy_node(select), query.text, CURSOR_OPT_PARALLEL_OK, nullptr);

    progress.begin_step(
        psprintf("analysing \"%s\"", get_rel_name(query.keyed[linitial_int(branch.keyed)]->table)),
        plan->planTree->plan_rows);
    run_plan(plan, query.text, progress, consumer);
}

} // namespace joinsample
