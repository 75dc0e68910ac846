/*
 * The JoinSampleInputs node. It starts the filters, passes the join's rows on, and notes for each
 * the keys and coins on which it hung.
 */
#include "universe/executor/inputs_scan.h"
#include "pg/memory/explain_resources.h"

#include "pg/memory/workspace.h"
#include "pg/nodes/custom_node.h"
#include "query/clause/arguments.h"
#include "query/clause/seeds.h"
#include "sampling/random.h"
#include "universe/executor/counting_rules.h"
#include "universe/executor/filter_scan.h"
#include "universe/executor/row_origins.h"

namespace joinsample
{
namespace
{

constexpr char node_name[] = "JoinSampleInputs";

const char *strategy_of(const InputsSpec &spec)
{
    switch (spec.method)
    {
    case InputMethod::Universe:
        return "universe";
    case InputMethod::MaxRand:
        return "maxrand";
    case InputMethod::Presampled:
        return "stored";
    default:
        return spec.is_stratified ? "subs" : "universe_bernoulli";
    }
}

bool has_even_rates(const InputsSpec &spec)
{
    for (const Origin *origin : spec.origins)
        if (origin->has_strata)
            return false;
    return spec.sets_even_rates();
}

class InputsNode
{
public:
    InputsNode(CustomScanState *node, int flags)
        : node_(node), spec_(*unpack_inputs(&node->ss.ps)),
          row_(node->ss.ps.ps_ExprContext, node->ss.ss_ScanTupleSlot),
          join_(init_child(node, flags)), filters_(FilterNode::claim_below(join_)),
          origins_(spec_.origins, ExecGetResultType(join_))
    {
    }

    TupleTableSlot *next()
    {
        TupleTableSlot *joined = nullptr;

        row_.restart();
        if (model_ == nullptr)
            start();
        do
        {
            joined = wants_nothing_ ? nullptr : ExecProcNode(join_);
            if (TupIsNull(joined))
                return nullptr;
            slot_getallattrs(joined);
            rows_computed_++;
        } while (origins_.is_artefact(joined));

        load_outputs(joined);
        return project_scan_tuple(node_);
    }

    /* With the same parameters, the same sample is returned again. */
    void rescan()
    {
        Bitmapset *changed = node_->ss.ps.chgParam;
        Bitmapset *signals = nullptr;

        if (changed != nullptr)
            for (const FilterNode *filter : filters_)
                signals = filter->add_parameters(signals);

        /* Whichever has changed, no node may go on with rows of the old sample. */
        if (signals != nullptr)
        {
            changed = signals = bms_add_members(signals, changed);
            for (FilterNode *filter : filters_)
                filter->invalidate(changed);
            model_ = nullptr;
        }
        else if (model_ != nullptr)
            clear_model();
        rescan_child(join_, changed);
        bms_free(signals);
    }

    void end()
    {
        ExecEndNode(join_);
        workspace_.reset();
    }

    void explain(List * /* ancestors */, ExplainState *state)
    {
        ExplainPropertyText("Sampling Method", spec_.method_name, state);
        ExplainPropertyText("Sampling Strategy", strategy_of(spec_), state);
        if (!state->analyze || starts_ == 0)
            return;
        ExplainPropertyUInteger("Join Rows Computed", nullptr, rows_computed_, state);
        explain_resources(0, workspace_, state);
    }

    const SampleModel &model() const
    {
        if (model_ == nullptr)
            elog(ERROR, "no sample has been drawn");
        return *model_;
    }

private:
    void start()
    {
        starts_++;
        workspace_.reset();

        MemoryContext caller = MemoryContextSwitchTo(workspace_.context());

        is_complete_ =
            spec_.method == InputMethod::Presampled ? spec_.is_complete : start_filters();
        model_ = make<UniverseModel>(workspace_, origins_.coin_tables());
        if (has_even_rates(spec_))
            model_->mark_even();
        clear_model();
        MemoryContextSwitchTo(caller);
    }

    /* Returns whether they keep every row. */
    bool start_filters()
    {
        const char *method = spec_.method_name;

        if (spec_.method == InputMethod::MaxRand)
        {
            const int64 budget = evaluate_row_count(spec_.arguments[0], row_, method);
            const Seeds seeds = evaluate_seeds();

            wants_nothing_ = budget == 0;
            return !wants_nothing_ && keep_by_maxrand(restart_filters(seeds), workspace_, budget,
                                                      spec_.comparison, seeds.coins);
        }

        double shares[2] = {1, 1};

        for (int i = 0; i < spec_.arguments.size(); i++)
            shares[i] = evaluate_share(spec_.arguments[i], row_, method);

        const Rates rates = spec_.nominal_rates(shares[0], shares[1]);
        const ListOf<KeyedInput> inputs = restart_filters(evaluate_seeds());

        keep_evenly(inputs, rates);
        if (spec_.is_stratified)
            protect_small_groups(inputs, workspace_, shares[0], rates.universe);
        if (spec_.has_estimates && !warned_ && spec_.profile.is_dominated(rates.universe))
            warn_of_dominant_keys();
        wants_nothing_ = shares[0] == 0;
        return rates.universe == 1 && (rates.row == 1 || origins_.coin_tables() == 0);
    }

    /* Under REPEATABLE the keys are those of joinsample.key_hash, whatever the outer values. */
    Seeds evaluate_seeds() const
    {
        const std::optional<double> given = evaluate_seed(spec_.seed, row_);
        const uint64 coins =
            seed_of_sample(&node_->ss.ps, given, spec_.outer_values, row_, starts_);

        return {given.value_or(static_cast<double>(scramble(coins) >> 11)), coins};
    }

    ListOf<KeyedInput> restart_filters(Seeds seeds)
    {
        ListOf<KeyedInput> inputs;

        for (FilterNode *filter : filters_)
            inputs.add(filter->restart(workspace_, seeds, spec_.parallel_allowed));
        return inputs;
    }

    void warn_of_dominant_keys()
    {
        warned_ = true;
        ereport(WARNING,
                (errmsg("a few key values dominate the join, so the intervals of %s may be too "
                        "narrow",
                        spec_.method_name),
                 errdetail("A sample that misses those keys cannot know it."),
                 errhint("Use join_rows%s.",
                         spec_.method == InputMethod::Optimal ? "" : " or join_optimal")));
    }

    void clear_model()
    {
        model_->clear();
        if (is_complete_)
            model_->mark_complete();
    }

    void load_outputs(TupleTableSlot *joined)
    {
        int slot = 0;
        int column = 0;

        for (const Output *output : spec_.outputs)
        {
            if (output->kind == OutputKind::SampleFactor)
                row_.set(slot, Float8GetDatum(origins_.factor(joined)), false);
            else if (output->kind == OutputKind::RowIndex)
                row_.set(slot,
                         UInt64GetDatum(spec_.has_estimates ? origins_.add(joined, *model_) : 0),
                         false);
            else
            {
                row_.set(slot, joined->tts_values[column], joined->tts_isnull[column]);
                column++;
            }
            slot++;
        }
    }

    CustomScanState *node_;
    const InputsSpec &spec_;
    WideRow row_;
    PlanState *join_;
    ListOf<FilterNode> filters_;
    RowOrigins origins_;

    Workspace workspace_;
    uint64 starts_ = 0;
    uint64 rows_computed_ = 0;
    bool warned_ = false;
    bool wants_nothing_ = false;
    bool is_complete_ = false;
    UniverseModel *model_ = nullptr; /* null until the filters have been started */
};

using Methods = CustomNode<InputsNode, node_name>;

} // namespace

const CustomScanMethods inputs_scan_methods = {node_name, Methods::create};

const SampleModel *joined_samples_model(PlanState *above)
{
    for (PlanState *node = above; node != nullptr; node = outerPlanState(node))
        if (const InputsNode *inputs = Methods::of(node))
            return &inputs->model();
    return nullptr;
}

} // namespace joinsample
