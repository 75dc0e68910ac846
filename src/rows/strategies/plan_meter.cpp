/*
 * To end a plan, its nodes are made to say that they have no more rows. A join that is told so by
 * its nullable side makes up rows. They go no further, but it might raise an error on one, so the
 * meter stays out of any place from which a made-up row could reach an expression.
 */
#include "rows/strategies/plan_meter.h"

#include "pg/memory/buffer_usage.h"
#include "pg/nodes/walk.h"
#include "report/prices.h"

extern "C"
{
#include "executor/executor.h"
#include "executor/instrument.h"
}

namespace joinsample
{
namespace
{

constexpr uint64 calls_per_check = 16;

bool evaluates_nothing(const Plan *plan)
{
    for (const TargetEntry *target : each<TargetEntry>(plan->targetlist))
        if (!IsA(target->expr, Var) && !IsA(target->expr, Const))
            return false;
    return plan->qual == NIL;
}

List *as_list(PlanState **nodes, int count)
{
    List *list = NIL;

    for (int i = 0; i < count; i++)
        list = lappend(list, nodes[i]);
    return list;
}

List *stoppable_sides(PlanState *join, JoinType type)
{
    if (type == JOIN_INNER || type == JOIN_SEMI || evaluates_nothing(join->plan))
        return list_make2(outerPlanState(join), innerPlanState(join));
    if (type == JOIN_LEFT || type == JOIN_ANTI)
        return list_make1(outerPlanState(join));
    return type == JOIN_RIGHT ? list_make1(innerPlanState(join)) : NIL;
}

/* Those that may end early. */
List *stoppable_children(PlanState *node)
{
    switch (nodeTag(node))
    {
    case T_NestLoopState:
    case T_HashJoinState:
    case T_MergeJoinState:
        return stoppable_sides(node, reinterpret_cast<JoinState *>(node)->jointype);
    case T_AppendState: {
        const AppendState *append = castNode(AppendState, node);

        return append->as_nasyncplans == 0 ? as_list(append->appendplans, append->as_nplans) : NIL;
    }
    case T_MergeAppendState:
        return as_list(castNode(MergeAppendState, node)->mergeplans,
                       castNode(MergeAppendState, node)->ms_nplans);
    case T_SubqueryScanState:
        return list_make1(castNode(SubqueryScanState, node)->subplan);
    case T_AggState:
        return evaluates_nothing(node->plan) ? list_make1(outerPlanState(node)) : NIL;
    case T_HashState:
    case T_IncrementalSortState:
    case T_MaterialState:
    case T_MemoizeState:
    case T_ResultState:
    case T_SortState:
    case T_UniqueState:
        return outerPlanState(node) != nullptr ? list_make1(outerPlanState(node)) : NIL;
    default:
        return NIL;
    }
}

} // namespace

PlanMeter::PlanMeter(PlanState *plan) : plan_(plan)
{
    attach(plan);
}

void PlanMeter::attach(PlanState *node)
{
    check_stack_depth();
    nodes_.add(node);

    /* A Hash node is not asked for rows. */
    if (!IsA(node, HashState))
    {
        Tap *tap = make<Tap>(Instrumentation(), this, node->instrument != nullptr);

        if (tap->is_explained)
            tap->instrumentation = *node->instrument;
        node->instrument = &tap->instrumentation;
        node->ExecProcNode = run_node;
    }
    for (PlanState *child : each<PlanState>(stoppable_children(node)))
        attach(child);
}

TupleTableSlot *PlanMeter::run_node(PlanState *node)
{
    const Tap &tap = *reinterpret_cast<Tap *>(node->instrument);
    PlanMeter &meter = *tap.meter;

    if (++meter.calls_ % calls_per_check == 0)
        meter.check();
    if (meter.has_ended_)
        return nullptr;

    if (tap.is_explained)
        InstrStartNode(node->instrument);

    TupleTableSlot *row = node->ExecProcNodeReal(node);

    if (tap.is_explained)
        InstrStopNode(node->instrument, TupIsNull(row) ? 0 : 1);
    return meter.has_ended_ ? nullptr : row;
}

double PlanMeter::counted_work() const
{
    double rejected = 0;

    for (const PlanState *node : nodes_)
        if (node->instrument != nullptr)
            rejected += node->instrument->nfiltered1 + node->instrument->nfiltered2;
    return static_cast<double>(calls_) * price::node_call + rejected * price::rejected_row +
           static_cast<double>(buffers_touched()) * price::buffer;
}

void PlanMeter::check()
{
    if (watcher_ == nullptr || has_ended_)
        return;

    const double work = counted_work() - uncharged_;

    if (work < next_review_)
        return;

    MemoryContext caller = MemoryContextSwitchTo(context_);

    next_review_ = watcher_->review(work);
    MemoryContextSwitchTo(caller);
    has_ended_ = next_review_ == 0;
    uncharged_ = counted_work() - work;
}

void PlanMeter::start(Watcher &watcher, double first_review)
{
    watcher_ = &watcher;
    context_ = CurrentMemoryContext;
    calls_ = 0;
    uncharged_ = counted_work();
    next_review_ = first_review;
}

void PlanMeter::stop()
{
    watcher_ = nullptr;
    if (!std::exchange(has_ended_, false))
        return;

    /* What the nodes have hashed or stored is incomplete. A changed parameter makes them drop it.
     */
    EState *state = plan_->state;
    const int unused_parameter = list_length(state->es_plannedstmt->paramExecTypes);
    MemoryContext caller = MemoryContextSwitchTo(state->es_query_cxt);

    for (PlanState *node : nodes_)
        node->chgParam = bms_add_member(node->chgParam, unused_parameter);
    MemoryContextSwitchTo(caller);
}

} // namespace joinsample
