/*
 * The CustomScan node of a SELECT with join_within. It returns the SELECT's groups: from a survey
 * of its own, or else from its first child, which is PostgreSQL's plan for the exact query.
 */
#include "within/executor/within_scan.h"
#include "pg/memory/explain_resources.h"

#include <tuple>

#include "pg/memory/workspace.h"
#include "pg/nodes/custom_node.h"
#include "pg/planning/stale_subplans.h"
#include "query/clause/seeds.h"
#include "report/settings.h"
#include "scan/heap/open_input.h"
#include "within/executor/survey.h"
#include "within/plan/exact_answers.h"

namespace joinsample::within
{
namespace
{

/* A plan that costs no more than handling this many rows is over in about a millisecond. */
constexpr double rows_of_a_cheap_plan = 30000;

/* The planner does not share the cost of reading pages among workers, though they do share it. */
Cost cost_of_plan(PlanState *plan)
{
    int workers = 1;

    for_each_plan_state(plan, [&](PlanState *node) {
        if (IsA(node, GatherState))
            workers = std::max(workers, castNode(Gather, node->plan)->num_workers);
        if (IsA(node, GatherMergeState))
            workers = std::max(workers, castNode(GatherMerge, node->plan)->num_workers);
    });
    return plan->plan->total_cost * std::sqrt(2.0 / (workers + 1));
}

class WithinNode
{
public:
    WithinNode(CustomScanState *node, int flags)
        : node_(node), plan_(castNode(CustomScan, node->ss.ps.plan)),
          exact_(init_child(node, flags)),
          row_(node->ss.ps.ps_ExprContext, node->ss.ss_ScanTupleSlot)
    {
        for (Expr *argument : each<Expr>(plan_->custom_exprs))
            arguments_.add(make<Expression>(argument, ExecInitExpr(argument, &node->ss.ps)));
        if (IsA(linitial(plan_->custom_private), String))
            obstacle_ = strVal(linitial(plan_->custom_private));
        init_input_plans(node, list_copy_tail(plan_->custom_plans, 1), flags);
        row_.set_all_null();
    }

    TupleTableSlot *next()
    {
        if (!std::exchange(is_answered_, true))
            answer();
        if (outcome_.source == Outcome::Source::ExactPlan)
            return next_exact_group();

        while (load_next_group())
        {
            if (ExecQual(node_->ss.ps.qual, node_->ss.ps.ps_ExprContext))
                return project_scan_tuple(node_);
            InstrCountFiltered1(node_, 1);
        }
        return nullptr;
    }

    /* With the same parameters, the same answers are returned again. */
    void rescan()
    {
        Bitmapset *changed = node_->ss.ps.chgParam;

        set_ = 0;
        group_ = 0;
        if (changed != nullptr)
        {
            is_answered_ = false;
            refresh_shared_subplans(&node_->ss.ps);
        }
        for (PlanState *child : each<PlanState>(node_->custom_ps))
            if (changed != nullptr || child == exact_)
                rescan_child(child, changed);
    }

    void end()
    {
        for (Input *input : inputs_)
            input->close();
        for (PlanState *child : each<PlanState>(node_->custom_ps))
            ExecEndNode(child);
        workspace_.reset();
    }

    void explain(List * /* ancestors */, ExplainState *state)
    {
        ExplainPropertyText("Sampling Method", method_name, state);
        if (!state->analyze || answers_ == 0)
        {
            if (obstacle_ != nullptr)
                ExplainPropertyText("Exact Reason", obstacle_, state);
            return;
        }

        if (outcome_.pages > 0)
        {
            ExplainPropertyText("Sampled Table", outcome_.table, state);
            ExplainPropertyFloat("Sampled Pages", nullptr, outcome_.pages, 0, state);
        }
        ExplainPropertyFloat("Pilot Rows", nullptr, outcome_.pilot_rows, 0, state);
        ExplainPropertyFloat("Sample Rows", nullptr, outcome_.sample_rows, 0, state);
        if (outcome_.exact_reason != nullptr)
        {
            ExplainPropertyText("Exact Reason", outcome_.exact_reason, state);
            ExplainPropertyText("Exact By",
                                outcome_.source == Outcome::Source::Counting ? "counting" : "plan",
                                state);
        }
        if (summary_ != nullptr)
            explain_resources(workers_.launched, workspace_, state);
    }

private:
    double evaluate_bound() const
    {
        bool is_null = false;
        const Datum value = row_.evaluate(arguments_[0], &is_null);

        if (is_null || !(DatumGetFloat8(value) >= 0 && DatumGetFloat8(value) <= 100))
            ereport(ERROR, (errcode(ERRCODE_INVALID_TABLESAMPLE_ARGUMENT),
                            errmsg("the argument of %s must be between 0 and 100", method_name),
                            errhint("Give the error that you accept as a percentage, such as 1.")));
        return DatumGetFloat8(value) / 100;
    }

    uint64 choose_seed() const
    {
        const Expression *given = arguments_[1]->expr != nullptr ? arguments_[1] : nullptr;

        return seed_of_sample(&node_->ss.ps, evaluate_seed(given, row_),
                              {list_copy_tail(arguments_.cells, 2)}, row_, answers_);
    }

    void answer()
    {
        workspace_.reset();
        row_.restart();
        answers_++;

        MemoryContext caller = MemoryContextSwitchTo(workspace_.context());
        const Question question = {evaluate_bound(), settings.confidence, choose_seed(),
                                   cost_of_plan(exact_)};

        if (obstacle_ != nullptr || question.exact_cost < rows_of_a_cheap_plan * cpu_tuple_cost)
            outcome_ = {Outcome::Source::ExactPlan,
                        obstacle_ != nullptr ? obstacle_ : exact_is_cheap};
        else
            survey(question);
        MemoryContextSwitchTo(caller);
        if (outcome_.source == Outcome::Source::ExactPlan)
            workspace_.reset();
    }

    void open_inputs()
    {
        EState *state = node_->ss.ps.state;
        MemoryContext caller = MemoryContextSwitchTo(state->es_query_cxt);

        std::tie(join_, summary_) = unpack_survey(plan_->custom_private, &node_->ss.ps);
        for (const InputSpec *spec : join_->inputs)
            inputs_.add(open_input(
                *spec, state->es_snapshot, row_,
                spec->child_plan < 0
                    ? nullptr
                    : static_cast<PlanState *>(list_nth(node_->custom_ps, spec->child_plan))));
        workers_.allowed = join_->parallel_allowed;
        MemoryContextSwitchTo(caller);
    }

    void survey(const Question &question)
    {
        if (summary_ == nullptr)
            open_inputs();
        if (!row_.passes(join_->guards))
        {
            outcome_ = {Outcome::Source::ExactPlan, exact_is_cheap};
            return;
        }
        for (Input *input : inputs_)
            input->restart(workspace_);
        survey_ = make<Survey>(*make<JoinContext>(*join_, inputs_, row_, workspace_, workers_),
                               *summary_, question);
        outcome_ = survey_->run();
        for (Input *input : inputs_)
            input->release_pins();
    }

    /* Our parent expects a virtual tuple. */
    TupleTableSlot *next_exact_group()
    {
        TupleTableSlot *group = ExecProcNode(exact_);
        TupleTableSlot *result = node_->ss.ps.ps_ResultTupleSlot;

        if (TupIsNull(group))
            return nullptr;
        slot_getallattrs(group);
        ExecClearTuple(result);
        std::copy_n(group->tts_values, result->tts_tupleDescriptor->natts, result->tts_values);
        std::copy_n(group->tts_isnull, result->tts_tupleDescriptor->natts, result->tts_isnull);
        return ExecStoreVirtualTuple(result);
    }

    bool load_next_group()
    {
        CHECK_FOR_INTERRUPTS();
        for (; set_ < summary_->sets.size() && group_ == survey_->groups(set_).size(); set_++)
            group_ = 0;
        if (set_ == summary_->sets.size())
            return false;

        const KeyList &set = *summary_->sets[set_];
        int slot = summary_->wide_row_width + summary_->keys.size();

        row_.restart();
        row_.set_all_null();
        for (int i = 0; i < set.keys.size(); i++)
        {
            const NullableDatum key = survey_->groups(set_).key(group_, i);

            row_.set(summary_->wide_row_width + *set.keys[i], key.value, key.isnull);
        }

        MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

        for (const ResultColumn *result : summary_->results)
        {
            if (result->measure >= 0)
                row_.set(slot, carry(survey_->estimate(set_, group_, result->measure)), false);
            else if (result->grouping != nullptr)
                row_.set(slot, Int32GetDatum(keys_outside(set, *result->grouping)), false);
            slot++;
        }
        MemoryContextSwitchTo(caller);
        group_++;
        return true;
    }

    /* The value of GROUPING(). */
    static int32 keys_outside(const KeyList &set, const KeyList &arguments)
    {
        int32 bits = 0;

        for (const int *key : arguments.keys)
            bits = bits << 1 | (set.has(*key) ? 0 : 1);
        return bits;
    }

    CustomScanState *node_;
    const CustomScan *plan_;
    PlanState *exact_;
    WideRow row_;
    Expressions arguments_;
    const char *obstacle_ = nullptr;

    /* These wait until a survey is tried. */
    JoinSpec *join_ = nullptr;
    Summary *summary_ = nullptr;
    ListOf<Input> inputs_;

    Workspace workspace_;
    Workers workers_;
    Survey *survey_ = nullptr;
    Outcome outcome_;
    uint64 answers_ = 0;
    bool is_answered_ = false;
    int set_ = 0;
    uint32 group_ = 0;
};

constexpr char node_name[] = "JoinWithin";

} // namespace

const CustomScanMethods within_scan_methods = {node_name,
                                               CustomNode<WithinNode, node_name>::create};

} // namespace joinsample::within
