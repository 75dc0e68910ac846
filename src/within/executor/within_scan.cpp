#include "within/executor/within_scan.h"
#include "pg/memory/explain_resources.h"

#include <tuple>

#include "pg/memory/side_table.h"
#include "pg/memory/workspace.h"
#include "pg/nodes/custom_node.h"
#include "pg/planning/stale_subplans.h"
#include "query/clause/seeds.h"
#include "report/decision.h"
#include "report/settings.h"
#include "scan/heap/open_input.h"
#include "within/executor/client.h"
#include "within/executor/group_reader.h"

namespace joinsample::within
{
namespace
{

/* What the nodes of error_bound in one run of a statement share. */
struct Statement
{
    const EState *execution;
    int estimators = 0; /* among which the risk is divided */
    bool has_told = false;
};

SideTable<Statement> statements;

Statement &statement_of(const EState *execution)
{
    Statement *known =
        statements.find([&](const Statement &it) { return it.execution == execution; });

    return known != nullptr ? *known : statements.add(execution->es_query_cxt, {execution});
}

void tell_of_sample(const Promise &promise)
{
    ereport(
        NOTICE,
        (errmsg("the answer comes from a sample, with an error bound of %g%%", 100 * promise.error),
         promise.floor > 0 ? errdetail("The bound holds for all its numbers with probability %g. A "
                                       "group below %g%% of the total may be off by %g%% of the "
                                       "total, or be missing if it is smaller than that.",
                                       settings.confidence, 100 * promise.floor,
                                       100 * promise.floor * promise.error)
                           : errdetail("The bound holds for all its numbers with probability %g.",
                                       settings.confidence),
         errhint("Set joinsample.error_bound to 0 for an exact answer.")));
}

class WithinNode
{
public:
    WithinNode(CustomScanState *node, int flags)
        : node_(node), plan_(castNode(CustomScan, node->ss.ps.plan)),
          exact_(init_child(node, flags)),
          row_(node->ss.ps.ps_ExprContext, node->ss.ss_ScanTupleSlot),
          obstacle_(static_cast<Reason>(intVal(list_nth(plan_->custom_private, ObstacleItem))))
    {
        for (Expr *argument : each<Expr>(plan_->custom_exprs))
            arguments_.add(make<Expression>(argument, ExecInitExpr(argument, &node->ss.ps)));
        if (intVal(list_nth(plan_->custom_private, MayEstimateItem)) != 0)
            statement_of(node->ss.ps.state).estimators++;
        init_input_plans(node, list_copy_tail(plan_->custom_plans, 1), flags);
        row_.set_all_null();
    }

    TupleTableSlot *next()
    {
        if (!std::exchange(is_answered_, true))
            answer();
        if (findings_.source == Findings::Source::ExactPlan)
            return next_exact_group();

        while (groups_->load_next())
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

        if (groups_ != nullptr)
            groups_->rewind();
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
        ExplainPropertyText("Sampling Method", is_automatic() ? "error_bound" : method_name, state);
        if (!state->analyze || answers_ == 0)
        {
            if (obstacle_ != Reason::None)
                ExplainPropertyText("Exact Reason", text_of(obstacle_), state);
            return;
        }

        if (findings_.pages > 0)
        {
            ExplainPropertyText("Sampled Table", findings_.table, state);
            ExplainPropertyFloat("Sampled Pages", nullptr, findings_.pages, 0, state);
        }
        ExplainPropertyFloat("Pilot Rows", nullptr, findings_.pilot_rows, 0, state);
        ExplainPropertyFloat("Sample Rows", nullptr, findings_.sample_rows, 0, state);
        if (findings_.exact_reason != Reason::None)
        {
            ExplainPropertyText("Exact Reason", text_of(findings_.exact_reason), state);
            ExplainPropertyText(
                "Exact By", findings_.source == Findings::Source::Counting ? "counting" : "plan",
                state);
        }
        if (summary_ != nullptr)
            explain_resources(workers_.launched, workspace_, state);
    }

private:
    bool is_automatic() const { return arguments_.empty(); }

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

    /* The risk is allotted to one answer of each node. */
    Reason reason_to_be_exact() const
    {
        if (!runs_for_client(node_->ss.ps.state))
            return Reason::NotForClient;
        return answers_ > 1 ? Reason::RunsForEachRow : Reason::None;
    }

    Question ask() const
    {
        const EState *execution = node_->ss.ps.state;
        const double floor = settings.group_floor / 100;

        if (!is_automatic())
            return {
                {evaluate_bound(), settings.confidence, floor}, choose_seed(), Reason::None, false};
        return {{std::max(settings.error_bound, 0.0) / 100,
                 1 - (1 - settings.confidence) / std::max(statement_of(execution).estimators, 1),
                 floor},
                static_cast<uint64>(settings.error_seed),
                reason_to_be_exact(),
                true};
    }

    void answer()
    {
        if (std::exchange(groups_, nullptr) != nullptr)
            workspace_.reset();
        row_.restart();
        answers_++;

        const Question question = ask();

        findings_ = {Findings::Source::ExactPlan, obstacle_};
        if (obstacle_ == Reason::None && is_cheap())
            findings_.exact_reason = Reason::ExactIsCheap;
        else if (obstacle_ == Reason::None)
            survey(question);
        if (is_automatic())
            report(question.promise);
    }

    template <class Work>
    void for_the_statement(Work work) const
    {
        MemoryContext caller = MemoryContextSwitchTo(node_->ss.ps.state->es_query_cxt);

        work();
        MemoryContextSwitchTo(caller);
    }

    /* The guards come before pruning, whose expressions they may protect. */
    bool is_cheap()
    {
        const double least =
            settings.rewriting == Switch::Force && is_automatic() ? 0 : price::least_report;

        if (exact_->plan->total_cost * price::planner_unit < least)
            return true;
        if (summary_ == nullptr)
            for_the_statement([&] {
                std::tie(join_, summary_) = unpack_survey(
                    list_nth_node(List, plan_->custom_private, SurveyItem), &node_->ss.ps);
                price_ = make<PlanPrice>(exact_);
            });
        if (!row_.passes(join_->guards))
            return true;

        MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

        price_->update();
        MemoryContextSwitchTo(caller);
        return price_->expected() < least;
    }

    void open_inputs()
    {
        for (const InputSpec *spec : join_->inputs)
            inputs_.add(open_input(
                *spec, node_->ss.ps.state->es_snapshot, row_,
                spec->child_plan < 0
                    ? nullptr
                    : static_cast<PlanState *>(list_nth(node_->custom_ps, spec->child_plan))));
        workers_.allowed = join_->parallel_allowed;
    }

    void survey(const Question &question)
    {
        if (inputs_.empty())
            for_the_statement([&] { open_inputs(); });

        MemoryContext caller = MemoryContextSwitchTo(workspace_.context());

        for (Input *input : inputs_)
            input->restart(workspace_);

        const Survey &survey =
            Survey::conduct(*make<JoinContext>(*join_, inputs_, row_, workspace_, workers_),
                            workspace_, *summary_, *price_, question);

        findings_ = survey.findings();
        for (Input *input : inputs_)
            input->release_pins();
        if (findings_.source != Findings::Source::ExactPlan)
            groups_ = make<GroupReader>(survey, *summary_, row_, workspace_);
        MemoryContextSwitchTo(caller);
        if (groups_ == nullptr)
            workspace_.reset();
    }

    void report(const Promise &promise) const
    {
        constexpr Outcome outcomes[] = {Outcome::Sampled, Outcome::Counted, Outcome::LeftAlone};

        report_decision(&node_->ss.ps,
                        {Feature::ErrorBound, outcomes[static_cast<int>(findings_.source)],
                         findings_.exact_reason});
        if (findings_.source == Findings::Source::Sample &&
            !std::exchange(statement_of(node_->ss.ps.state).has_told, true))
            tell_of_sample(promise);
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

    CustomScanState *node_;
    const CustomScan *plan_;
    PlanState *exact_;
    WideRow row_;
    Reason obstacle_;
    Expressions arguments_;

    /* These wait until a survey is tried. */
    JoinSpec *join_ = nullptr;
    Summary *summary_ = nullptr;
    PlanPrice *price_ = nullptr;
    ListOf<Input> inputs_;

    Workspace workspace_;
    Workers workers_;
    GroupReader *groups_ = nullptr;
    Findings findings_;
    uint64 answers_ = 0;
    bool is_answered_ = false;
};

constexpr char node_name[] = "JoinWithin";

} // namespace

const CustomScanMethods within_scan_methods = {node_name,
                                               CustomNode<WithinNode, node_name>::create};

} // namespace joinsample::within
