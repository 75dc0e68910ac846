#include "scan/select.h"

#include "pg/nodes.h"
#include "universe/planner/filter_plan.h"

extern "C"
{
#include "executor/executor.h"
}

namespace joinsample
{
namespace
{

struct Receiver
{
    DestReceiver base;
    Progress *progress;
    RowConsumer *consumer;
    MemoryContext per_row;
};

bool receive(TupleTableSlot *row, DestReceiver *destination)
{
    const auto *receiver = reinterpret_cast<Receiver *>(destination);
    MemoryContext caller = MemoryContextSwitchTo(receiver->per_row);

    receiver->progress->count_row();
    slot_getallattrs(row);
    receiver->consumer->consume(row);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(receiver->per_row);
    return true;
}

} // namespace

void run_plan(PlannedStmt *plan, const char *text, Progress &progress, RowConsumer &consumer)
{
    Receiver receiver = {*None_Receiver, &progress, &consumer, make_row_context()};

    receiver.base.receiveSlot = receive;

    QueryDesc *execution = CreateQueryDesc(plan, text, GetActiveSnapshot(), InvalidSnapshot,
                                           &receiver.base, nullptr, nullptr, 0);

    ExecutorStart(execution, 0);
    run_to_the_end(execution);
    ExecutorFinish(execution);
    ExecutorEnd(execution);
    FreeQueryDesc(execution);
    MemoryContextDelete(receiver.per_row);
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

} // namespace joinsample
