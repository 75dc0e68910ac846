#include "scan/select.h"

#include "pg/target_list.h"

extern "C"
{
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_inherits.h"
#include "tcop/tcopprot.h"
}

namespace joinsample
{

void scan_leaf(Relation leaf, Snapshot snapshot, const char *verb, Progress &progress,
               RowVisitor visit)
{
    TupleTableSlot *row = table_slot_create(leaf, nullptr);
    TableScanDesc scan = table_beginscan_strat(leaf, snapshot, 0, nullptr, true, false);

    progress.begin_step(psprintf("%s \"%s\"", verb, RelationGetRelationName(leaf)),
                        leaf->rd_rel->reltuples);
    while (table_scan_getnextslot(scan, ForwardScanDirection, row))
        visit(row, progress);
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(row);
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
    QueryDesc *execution = CreateQueryDesc(plan, step, GetActiveSnapshot(), InvalidSnapshot,
                                           &receiver.base, nullptr, nullptr, 0);

    progress.begin_step(step, plan->planTree->plan_rows);
    ExecutorStart(execution, 0);
    run_to_the_end(execution);
    ExecutorFinish(execution);
    ExecutorEnd(execution);
    FreeQueryDesc(execution);
}

Query *make_select(const Bitmapset *relids, List *conditions, List *targets)
{
    Query *select = makeNode(Query);
    List *from = NIL;

    for (const int relid : members_of(relids))
    {
        RangeTblRef *reference = makeNode(RangeTblRef);

        reference->rtindex = relid;
        from = lappend(from, reference);
    }
    select->commandType = CMD_SELECT;
    select->canSetTag = true;
    select->jointree = makeFromExpr(from, as_node(make_ands_explicit(copy_node(conditions))));
    select->targetList = make_target_list(targets);
    return select;
}

RangeTblEntry *make_table_entry(Oid table, bool with_children)
{
    Relation relation = table_open(table, AccessShareLock);
    const ParseNamespaceItem *item =
        addRangeTableEntryForRelation(make_parsestate(nullptr), relation, AccessShareLock, nullptr,
                                      with_children && has_subclass(table), true);

    table_close(relation, NoLock);
    return item->p_rte;
}

Var *column_of(int relid, Oid table, int column)
{
    Var *var = makeVar(relid, static_cast<AttrNumber>(column), InvalidOid, -1, InvalidOid, 0);

    get_atttypetypmodcoll(table, var->varattno, &var->vartype, &var->vartypmod, &var->varcollid);
    return var;
}

} // namespace joinsample
