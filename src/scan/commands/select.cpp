#include "scan/commands/select.h"
#include "pg/nodes/list_of.h"

extern "C"
{
#include "access/table.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
}

namespace joinsample
{

void run_plan(PlannedStmt *plan, const char *text, DestReceiver *receiver)
{
    QueryDesc *execution = CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot,
                                           receiver, nullptr, nullptr, 0);

    ExecutorStart(execution, 0);
    run_to_the_end(execution);
    ExecutorFinish(execution);
    ExecutorEnd(execution);
    FreeQueryDesc(execution);
}

void run_select(Query *select, const char *step, int cursor_options, Progress &progress,
                RowVisitor visit)
{
    struct Receiver
    {
        DestReceiver base;
        Progress *progress;
        RowVisitor visit;
    } receiver = {*None_Receiver, &progress, visit};

    receiver.base.receiveSlot = [](TupleTableSlot *row, DestReceiver *destination) {
        const auto *it = reinterpret_cast<Receiver *>(destination);

        slot_getallattrs(row);
        it->visit(row, *it->progress);
        return true;
    };

    PlannedStmt *plan = pg_plan_query(select, step, cursor_options, nullptr);

    progress.begin_step(step, plan->planTree->plan_rows);
    run_plan(plan, step, &receiver.base);
}

RangeTblEntry *make_table_entry(Oid table, bool with_children)
{
    Relation relation = table_open(table, AccessShareLock);
    const ParseNamespaceItem *item = addRangeTableEntryForRelation(
        make_parsestate(nullptr), relation, AccessShareLock, nullptr, with_children, true);

    table_close(relation, NoLock);
    return item->p_rte;
}

Var *column_of(int relid, Oid table, int column)
{
    Var *var = makeVar(relid, static_cast<AttrNumber>(column), InvalidOid, -1, InvalidOid, 0);

    get_atttypetypmodcoll(table, var->varattno, &var->vartype, &var->vartypmod, &var->varcollid);
    return var;
}

List *table_columns(Oid table, List *columns, int relid)
{
    List *vars = NIL;

    for (const int column : each_int(columns))
        vars = lappend(vars, column_of(relid, table, column));
    return vars;
}

List *in_terms_of(Oid leaf, Oid table, List *expressions)
{
    return replace_nodes(expressions, [&](Node *node) {
        if (!IsA(node, Var) || castNode(Var, node)->varattno <= 0)
            return static_cast<Node *>(nullptr);

        Var *column = copy_node(castNode(Var, node));

        column->varattnosyn = column->varattno =
            get_attnum(leaf, get_attname(table, column->varattno, false));
        column->varnosyn = 1;
        return as_node(column);
    });
}

bool is_virtual(Oid table, int column)
{
    constexpr char virtual_kind = 'v';

    return column > 0 && get_attgenerated(table, static_cast<AttrNumber>(column)) == virtual_kind;
}

List *expand_virtual_columns(Oid table, List *expressions)
{
    return replace_nodes(expressions, [&](Node *node) -> Node * {
        if (!IsA(node, Var) || !is_virtual(table, castNode(Var, node)->varattno))
            return nullptr;

        const Var *column = castNode(Var, node);
        Relation relation = table_open(table, NoLock);
        Node *value = build_column_default(relation, column->varattno);

        table_close(relation, NoLock);
        ChangeVarNodes(value, 1, column->varno, 0);
        return applyRelabelType(eval_const_expressions(nullptr, value), column->vartype,
                                exprTypmod(value), column->varcollid, COERCE_IMPLICIT_CAST, -1,
                                false);
    });
}

} // namespace joinsample
