#include "shuffle/executor/shuffle_scan.h"

#include "pg/memory/explain_resources.h"
#include "pg/nodes/custom_node.h"
#include "pg/nodes/plan_tree.h"
#include "pg/planning/stale_subplans.h"
#include "query/clause/seeds.h"
#include "report/decision.h"
#include "report/prices.h"
#include "report/reason.h"
#include "report/settings.h"
#include "shuffle/executor/cutoff.h"

extern "C"
{
#include "access/xact.h"
}

namespace joinsample
{
namespace
{

List *names_in(List *strings)
{
    List *names = NIL;

    for (String *name : each<String>(strings))
        names = lappend(names, strVal(name));
    return names;
}

class ShuffleNode
{
public:
    ShuffleNode(CustomScanState *node, int flags) : node_(node), slot_(node->ss.ss_ScanTupleSlot)
    {
        unpack_spec(spec_, node);
        init_input_plans(node, castNode(CustomScan, node->ss.ps.plan)->custom_plans, flags);
        probe_ = static_cast<PlanState *>(linitial(node->custom_ps));
        plan_ = static_cast<PlanState *>(lsecond(node->custom_ps));
        deck_ = Deck::of(outerPlanState(probe_));
        sure_price_ = price::planner_unit * sure_cost_of(plan_->plan, false);
    }

    TupleTableSlot *next()
    {
        ResetExprContext(node_->ss.ps.ps_ExprContext);
        if (state_ == State::Unstarted)
            start();
        if (state_ == State::Shuffling)
            if (TupleTableSlot *row = next_shuffled())
                return row;
        return state_ == State::Done ? nullptr : next_of_plan();
    }

    void rescan()
    {
        refresh_shared_subplans(&node_->ss.ps);
        state_ = State::Unstarted;

        /* The nested loop must let go of its last row before the deck is shuffled. */
        for (PlanState *child : {probe_, plan_})
            if (node_->ss.ps.chgParam != nullptr)
                UpdateChangedParamSet(child, node_->ss.ps.chgParam);
        ExecReScan(probe_);
        if (std::exchange(has_run_plan_, false) && plan_->chgParam == nullptr)
            ExecReScan(plan_);
    }

    void end()
    {
        ExecEndNode(probe_);
        ExecEndNode(plan_);
    }

    void explain(List * /* ancestors */, ExplainState *state)
    {
        ExplainPropertyText("Rewritten From", spec_.rewritten_from, state);
        ExplainPropertyText("Sampling Method", "join_rows", state);
        ExplainPropertyText("Sampling Strategy",
                            name_of(reason_ == Reason::None ? Strategy::Olken : Strategy::Naive),
                            state);
        if (reason_ != Reason::None)
            ExplainPropertyText("Full Join Reason", text_of(reason_), state);
        ExplainPropertyList("Inputs", names_in(spec_.inputs), state);
        ExplainPropertyText("Shuffled Table", deck_->table_name(), state);
        if (!state->analyze)
            return;
        ExplainPropertyUInteger("Join Rows Computed", nullptr, rows_computed_, state);
        explain_resources(deck_->workers_launched(), deck_->workspace(), state);
    }

private:
    enum class State
    {
        Unstarted,
        Shuffling,
        HandedOver,
        Bypassed, /* before anything was drawn */
        Done
    };

    void report(Reason reason)
    {
        reason_ = reason;
        report_decision(&node_->ss.ps,
                        {Feature::OrderByRandom,
                         reason == Reason::None ? Outcome::Sampled : Outcome::LeftAlone, reason});
    }

    void hand_over(State state, Reason reason)
    {
        state_ = state;
        deck_->release_pins();
        report(reason);
    }

    void finish()
    {
        state_ = State::Done;
        report(Reason::None);
    }

    void start()
    {
        /* Only the plan knows how to recheck a row that was changed before it could be locked. */
        if (node_->ss.ps.state->es_epq_active != nullptr)
            return hand_over(State::Bypassed, Reason::HandedOver);

        /* Drawing locks the whole table against writers, which the plan might not. */
        if (IsolationIsSerializable() && sure_price_ == 0)
            return hand_over(State::Bypassed, Reason::Serializable);

        deck_->shuffle(sure_price_);
        state_ = State::Shuffling;
        if (spec_.rows == nullptr)
            return;

        bool is_null = false;
        const int64 rows = DatumGetInt64(
            ExecEvalExprSwitchContext(spec_.rows->state, node_->ss.ps.ps_ExprContext, &is_null));

        if (rows == 0 || deck_->is_exhausted())
            return finish();

        MemoryContext caller = MemoryContextSwitchTo(deck_->workspace().context());

        cutoff_ = make<Cutoff>(spec_.ordering, static_cast<uint64>(rows), deck_->workspace());
        if (!cutoff_->prepare(*deck_))
            hand_over(State::Bypassed, Reason::WeightsAreUnfit);
        MemoryContextSwitchTo(caller);
    }

    TupleTableSlot *next_shuffled()
    {
        deck_->budget().resume();

        TupleTableSlot *row = ExecProcNode(probe_);

        deck_->budget().pause();
        if (TupIsNull(row))
        {
            if (deck_->is_exhausted())
                finish();
            else
                hand_over(State::HandedOver, Reason::HandedOver);
            return nullptr;
        }

        const double key = deck_->arrivals().key();

        deck_->keep();
        load(row);
        if (spec_.rows == nullptr)
            report(Reason::None);
        else
        {
            cutoff_->add(key, column(spec_.weight));
            if (cutoff_->is_reached())
                finish();
        }
        return with_key(key);
    }

    /* The rows that are left have keys between the last one and 1. */
    TupleTableSlot *next_of_plan()
    {
        has_run_plan_ = true;
        for (TupleTableSlot *row = ExecProcNode(plan_); !TupIsNull(row); row = ExecProcNode(plan_))
        {
            load(row);
            if (state_ == State::HandedOver &&
                deck_->has_kept(column(spec_.table).value, column(spec_.place).value))
                continue;

            /* A weighted key has hidden its random value, but nothing has been sorted by that yet.
             */
            if (spec_.ordering.kind == Ordering::Kind::Weighted)
                return with_key(weighted_key());

            const double drawn = mirrored(DatumGetFloat8(column(spec_.key).value));

            return with_key(state_ == State::HandedOver ? deck_->arrivals().later_key(drawn)
                                                        : drawn);
        }
        return nullptr;
    }

    double weighted_key()
    {
        return state_ == State::HandedOver ? deck_->arrivals().later_key() : fresh_random();
    }

    void load(TupleTableSlot *row)
    {
        const int width = slot_->tts_tupleDescriptor->natts;

        rows_computed_++;
        slot_getallattrs(row);
        ExecClearTuple(slot_);
        std::copy_n(row->tts_values, width, slot_->tts_values);
        std::copy_n(row->tts_isnull, width, slot_->tts_isnull);
        ExecStoreVirtualTuple(slot_);
    }

    NullableDatum column(int position) const
    {
        return position < 0
                   ? NullableDatum{0, true}
                   : NullableDatum{slot_->tts_values[position], slot_->tts_isnull[position]};
    }

    double mirrored(double value) const { return spec_.ordering.is_mirrored ? 1 - value : value; }

    TupleTableSlot *with_key(double key)
    {
        constexpr double below_one = 1 - 0x1p-53;

        slot_->tts_values[spec_.key] = Float8GetDatum(std::min(mirrored(key), below_one));
        slot_->tts_isnull[spec_.key] = false;
        node_->ss.ps.ps_ExprContext->ecxt_scantuple = slot_;
        return project_scan_tuple(node_);
    }

    CustomScanState *node_;
    TupleTableSlot *slot_;
    ShuffleSpec spec_;
    PlanState *probe_ = nullptr;
    PlanState *plan_ = nullptr;
    Deck *deck_ = nullptr;
    double sure_price_ = 0;

    State state_ = State::Unstarted;
    Cutoff *cutoff_ = nullptr;
    bool has_run_plan_ = false;

    /* For EXPLAIN. */
    Reason reason_ = Reason::None; /* why the last run has handed over */
    uint64 rows_computed_ = 0;
};

constexpr char node_name[] = "JoinSample";

} // namespace

const CustomScanMethods shuffle_scan_methods = {node_name,
                                                CustomNode<ShuffleNode, node_name>::create};

bool is_shuffle_scan(const CustomScan *scan)
{
    const Plan *first =
        scan->custom_plans != NIL ? static_cast<Plan *>(linitial(scan->custom_plans)) : nullptr;

    return first != nullptr && IsA(first, NestLoop) && IsA(outerPlan(first), CustomScan) &&
           castNode(CustomScan, outerPlan(first))->methods == &deck_methods;
}

} // namespace joinsample
