/*
 * The CustomScan node of a sampled SELECT. The first call draws the whole sample, as references
 * to rows of the inputs. The columns of each row are fetched only when it is returned.
 */
#include "rows/executor/sample_scan.h"

#include "pg/nodes/custom_node.h"
#include "pg/planning/stale_subplans.h"
#include "query/clause/arguments.h"
#include "query/clause/seeds.h"
#include "report/decision.h"
#include "report/reason.h"
#include "rows/executor/explain.h"
#include "rows/strategies/strategy.h"
#include "sampling/random.h"
#include "scan/heap/open_input.h"
#include "scan/heap/sample_loader.h"
#include "shards/sharded_input.h"

namespace joinsample
{
namespace
{

/* All but those that only the select list reads. */
Bitmapset *slots_read_in_drawing(Description description)
{
    List *fields = NIL;
    List *expressions = NIL;

    description.outputs = {};
    pack_description(&description, &fields, &expressions);
    return slots_in(expressions);
}

/*
 * Batches of a stream. Large ones read a page once for all its picks, so they grow quickly, unless
 * the rows are wanted by a cursor or a LIMIT.
 */
constexpr uint64 first_batch = 1024;
constexpr uint64 largest_batch = uint64{1} << 20;
constexpr uint64 batch_growth = 32;

class SamplerNode
{
public:
    SamplerNode(CustomScanState *node, int flags)
        : node_(node), plan_(castNode(CustomScan, node->ss.ps.plan)),
          description_(
              *unpack_description(plan_->custom_private, plan_->custom_exprs, &node->ss.ps)),
          row_(node->ss.ps.ps_ExprContext, node->ss.ss_ScanTupleSlot)
    {
        EState *state = node->ss.ps.state;
        Expressions values;

        row_.set_all_null();
        report_.workers.allowed = description_.parallel_allowed;
        init_input_plans(node, plan_->custom_plans, flags);

        for (const InputSpec *spec : description_.inputs)
        {
            PlanState *plan = child(spec->child_plan);
            ShardedInput *shards = spec->reads_pages() ? nullptr : ShardedInput::over(*spec, plan);

            if (shards != nullptr)
                shards->count_for(slots_read_in_drawing(description_));
            inputs_.add(shards != nullptr ? shards
                                          : open_input(*spec, state->es_snapshot, row_, plan));
        }
        sampler_ =
            choose_sampler(description_, inputs_, child(description_.computed_join.child_plan));

        plain_slots_ = make_array<int>(description_.outputs.size());
        for (int i = 0; i < description_.outputs.size(); i++)
        {
            const Output *output = description_.outputs[i];

            plain_slots_[i] = output->kind == OutputKind::Value
                                  ? plain_slot(values.add(output->value)->expr)
                                  : -1;
            are_outputs_plain_ = are_outputs_plain_ && plain_slots_[i] >= 0;
        }
        loader_ = make<SampleLoader>(inputs_, add_slots(nullptr, values), row_);
        if (PlanState *computed_join = child(description_.computed_join.child_plan))
            computed_join_slot_ = ExecInitExtraTupleSlot(state, ExecGetResultType(computed_join),
                                                         &TTSOpsMinimalTuple);
    }

    TupleTableSlot *next()
    {
        CHECK_FOR_INTERRUPTS();
        row_.restart();
        if (result_.sample == nullptr)
            draw();
        if (result_.passes_plan)
            return next_row_of_plan();
        if (position_ == result_.sample->size() && result_.stream != nullptr)
            draw_batch();
        if (position_ == result_.sample->size())
        {
            release_pins();
            return nullptr;
        }
        load_outputs(position_++);

        return project_scan_tuple(node_);
    }

    /* With the same parameters a clause returns the same sample again, but random() does not. */
    void rescan()
    {
        Bitmapset *changed = node_->ss.ps.chgParam;

        position_ = 0;
        if (changed == nullptr && description_.repeats_on_rescan)
        {
            if (result_.stream != nullptr)
                result_.stream->rewind();
            return;
        }
        result_ = {};
        refresh_shared_subplans(&node_->ss.ps);
        for (PlanState *child : each<PlanState>(node_->custom_ps))
        {
            UpdateChangedParamSet(child, changed);
            if (child->chgParam == nullptr && draws_ > 0)
                ExecReScan(child);
        }
    }

    void end()
    {
        for (Input *input : inputs_)
            input->close();
        for (PlanState *child : each<PlanState>(node_->custom_ps))
            ExecEndNode(child);
        workspace_.reset();
    }

    void explain(List *ancestors, ExplainState *state)
    {
        if (report_.strategy == Strategy::Auto)
            sampler_->predict(plan_->scan.plan.plan_rows, report_);
        explain_sample(description_, inputs_, report_, &node_->ss.ps, ancestors, state);
        if (state->analyze && draws_ > 0)
        {
            /* Counting now keeps it out of the times. auto_explain has no snapshot to offer. */
            if (!has_outer_values() && ActiveSnapshotSet() &&
                GetActiveSnapshot() == node_->ss.ps.state->es_snapshot)
            {
                report_.workers.allowed = false;
                count_for_explain();
            }
            explain_work(report_, workspace_, state);
        }
    }

    const Design &design() const
    {
        if (result_.sample == nullptr)
            elog(ERROR, "no sample has been drawn");
        return result_.sample->design;
    }

private:
    PlanState *child(int index) const
    {
        return index < 0 ? nullptr : static_cast<PlanState *>(list_nth(node_->custom_ps, index));
    }

    void release_pins() const
    {
        for (Input *input : inputs_)
            input->release_pins();
    }

    bool has_outer_values() const { return !bms_is_empty(plan_->scan.plan.extParam); }

    /* Skimming does not learn the join's size, which EXPLAIN ANALYZE shows. */
    void count_for_explain()
    {
        if (result_.uncounted == nullptr)
            return;

        MemoryContext caller = MemoryContextSwitchTo(workspace_.context());

        row_.restart();
        report_.set_join_size(result_.uncounted->count().size(0));
        MemoryContextSwitchTo(caller);
    }

    Request request() const
    {
        Request request = evaluate_request(description_.method, description_.size, row_,
                                           description_.method_name);

        request.seed = seed_of_sample(&node_->ss.ps, evaluate_seed(description_.seed, row_),
                                      description_.outer_values, row_, draws_);
        return request;
    }

    /* Strata are shuffled together, factors need all trials, and shards are asked once for all. */
    bool can_stream(const Request &request) const
    {
        for (const Input *input : inputs_)
            if (input->has_copies)
                return false;
        return request.method == Method::Draws && request.rows > first_batch &&
               request.rows <= max_sample_rows && description_.strata.empty() &&
               !description_.wants_size;
    }

    void draw_batch()
    {
        const uint64 rows =
            std::clamp(result_.stream->drawn() * batch_growth, first_batch,
                       description_.is_fetched_in_part ? first_batch : largest_batch);
        MemoryContext caller = MemoryContextSwitchTo(workspace_.context());

        result_.stream->refill(rows);
        MemoryContextSwitchTo(caller);
        row_.forget();
        position_ = 0;
        if (result_.computed_join_rows == nullptr && report_.walk_reason == Reason::None)
            report_.rows_computed += result_.sample->size();
    }

    DrawnSample draw_from_join(Execution &execution)
    {
        if (!row_.passes(description_.guards))
            return ComputedJoin(execution).finish(Reason::JoinIsSmall);
        if (description_.is_optional && wants_most(execution.request))
            return sample_computed_join(execution, Reason::MostIsWanted);
        for (Input *input : inputs_)
        {
            input->restart(workspace_);
            input->is_narrowed = input->is_counted_in_index = false;
        }
        return sampler_->draw(execution);
    }

    /* The planner has seen to this, unless the size is a parameter. */
    bool wants_most(const Request &request) const
    {
        constexpr double few_rows = 500;
        const double join_rows = child(description_.computed_join.child_plan)->plan->plan_rows;

        return settings.rewriting != Switch::Force &&
               (request.method == Method::Bernoulli
                    ? request.probability > largest_share_for_coins
                    : static_cast<double>(request.rows) >
                          std::max(few_rows, largest_share * join_rows));
    }

    TupleTableSlot *next_row_of_plan()
    {
        while (TupleTableSlot *joined = next_row_of(child(description_.computed_join.child_plan)))
        {
            report_.rows_computed++;
            if (description_.method == Method::Bernoulli && !coin_->flip(probability_))
                continue;

            int value = 0;

            slot_getallattrs(joined);
            for (int slot = 0; slot < description_.outputs.size(); slot++)
                if (description_.outputs[slot]->kind == OutputKind::Value)
                {
                    row_.set(slot, joined->tts_values[value], joined->tts_isnull[value]);
                    value++;
                }
            return project_scan_tuple(node_);
        }
        return nullptr;
    }

    void report_outcome() const
    {
        const bool has_computed = report_.strategy == Strategy::Naive;

        report_decision(&node_->ss.ps,
                        {Feature::OrderByRandom,
                         has_computed ? Outcome::LeftAlone : Outcome::Sampled,
                         has_computed ? report_.computed_join_reason : Reason::None});
    }

    void draw()
    {
        draws_++;
        workspace_.reset();
        if (description_.is_optional)
            workspace_.spare_files();
        report_ = {report_.rows_computed, report_.workers};

        MemoryContext caller = MemoryContextSwitchTo(workspace_.context());
        Execution &execution = *make<Execution>(
            JoinContext{description_, inputs_, row_, workspace_, report_.workers}, description_,
            request(), report_, child(description_.computed_join.child_plan));

        loader_->restart(workspace_);
        execution.streams = can_stream(execution.request);

        if (execution.request.wants_nothing())
        {
            result_ = {make<Sample>(workspace_, execution.width())};
            result_.sample->open_stratum();
        }
        else
            result_ = draw_from_join(execution);
        for (int i = 0; i < inputs_.size() && result_.computed_join_rows == nullptr &&
                        !execution.request.wants_nothing();
             i++)
            if (inputs_[i]->has_copies)
                inputs_[i]->replace_copies(*result_.sample, i, absorb(execution.request.seed, i));

        /* By the time of EXPLAIN's output, such values may be gone. */
        if (has_outer_values() && node_->ss.ps.instrument != nullptr)
            count_for_explain();
        if (result_.passes_plan)
        {
            coin_ = make<Random>(execution.request.seed, Purpose::Draw);
            probability_ = execution.request.probability;
        }
        if (description_.is_optional)
            report_outcome();
        result_.sample->design.scheme = execution.request.scheme();
        result_.sample->design.weighted = !description_.weights.empty();
        MemoryContextSwitchTo(caller);
        row_.forget();
    }

    void load_outputs(size_t position)
    {
        const RowRef *refs = result_.sample->row(position);
        TupleTableSlot *computed =
            result_.computed_join_rows != nullptr ? computed_join_slot_ : nullptr;
        int slot = 0;
        int value = 0;

        if (computed == nullptr)
            loader_->load(*result_.sample, position);
        else
            slot_getallattrs(
                ExecStoreMinimalTuple(result_.computed_join_rows->tuple(refs[0]), computed, false));

        if (computed == nullptr && are_outputs_plain_)
            return row_.copy_to_first_slots(plain_slots_, description_.outputs.size());

        for (const Output *output : description_.outputs)
        {
            Datum datum = 0;
            bool is_null = false;

            if (output->kind == OutputKind::SampleFactor)
                datum = Float8GetDatum(result_.sample->design.rows[position].factor);
            else if (output->kind == OutputKind::RowIndex)
                datum = Int64GetDatum(static_cast<int64>(position));
            else if (computed != nullptr)
            {
                datum = computed->tts_values[value];
                is_null = computed->tts_isnull[value++];
            }
            else if (const int source = plain_slots_[slot]; source >= 0)
            {
                datum = row_.value(source);
                is_null = row_.is_null(source);
            }
            else
                datum = row_.evaluate(output->value, &is_null);
            row_.set(slot++, datum, is_null);
        }
    }

    CustomScanState *node_;
    const CustomScan *plan_;
    const Description &description_;
    WideRow row_;
    ListOf<Input> inputs_;
    Sampler *sampler_ = nullptr;
    SampleLoader *loader_ = nullptr;
    int *plain_slots_ = nullptr; /* by output */
    bool are_outputs_plain_ = true;
    TupleTableSlot *computed_join_slot_ = nullptr;

    Workspace workspace_;
    Report report_;
    uint64 draws_ = 0;
    DrawnSample result_;
    size_t position_ = 0;

    /* For the rows of a plan that are passed on. */
    Random *coin_ = nullptr;
    double probability_ = 0;
};

constexpr char node_name[] = "JoinSample";
using SampleScan = CustomNode<SamplerNode, node_name>;

} // namespace

const CustomScanMethods sample_scan_methods = {node_name, SampleScan::create};

const Design &sample_design(PlanState *above)
{
    for (PlanState *node = above; node != nullptr; node = outerPlanState(node))
        if (const SamplerNode *sampler = SampleScan::of(node))
            return sampler->design();
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("estimates are only allowed in a sampled SELECT"),
                    errhint("Call estimate_count, estimate_sum and their kin, not the internal "
                            "aggregates.")));
}

} // namespace joinsample
