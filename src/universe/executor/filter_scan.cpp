#include "universe/executor/filter_scan.h"

#include "pg/nodes/custom_node.h"
#include "scan/heap/heap_input.h"
#include "scan/plan_input.h"
#include "shards/sharded_input.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{
namespace
{

constexpr char node_name[] = "JoinSampleFilter";

using Methods = CustomNode<FilterNode, node_name>;

void explain_list(const char *label, Node *exprs, List *context, ExplainState *state)
{
    ExplainPropertyText(label, deparse_expression(exprs, context, true, false), state);
}

List *exprs_of(Expressions expressions)
{
    List *exprs = NIL;

    for (const Expression *expression : expressions)
        exprs = lappend(exprs, expression->expr);
    return exprs;
}

/* With as many decimals as six significant digits need. */
void explain_percent(const char *label, double rate, ExplainState *state)
{
    const double percent = strtod(psprintf("%.6g", 100 * rate), nullptr);
    int decimals = 0;

    while (decimals < 20 && strtod(psprintf("%.*f", decimals, percent), nullptr) != percent)
        decimals++;
    ExplainPropertyFloat(label, nullptr, percent, decimals, state);
}

} // namespace

const CustomScanMethods filter_scan_methods = {node_name, Methods::create};

FilterNode::FilterNode(CustomScanState *node, int flags)
    : node_(node), spec_(*unpack_filter(&node->ss.ps)),
      row_(node->ss.ps.ps_ExprContext, node->ss.ss_ScanTupleSlot), child_(init_child(node, flags))
{
    Bitmapset *slots = nullptr;

    row_.set_all_null();
    input_spec_.table = spec_.table;
    input_spec_.with_children = spec_.with_children;
    input_spec_.chosen_tables = spec_.chosen_tables;
    input_spec_.is_relation = spec_.asks_shards;
    input_spec_.columns = spec_.columns;
    input_spec_.filters = spec_.conditions;
    for (const Column *column : spec_.columns)
        slots = bms_add_member(slots, column->slot);

    if (child_ == nullptr)
        input_ = make<HeapInput>(input_spec_, node->ss.ps.state->es_snapshot, row_, nullptr);
    else if (shards_ = ShardedInput::over(input_spec_, child_); shards_ != nullptr)
        input_ = shards_;
    else if (spec_.counts_rows || spec_.asks_shards)
        input_ = make<PlanInput>(input_spec_, child_);

    if (input_ != nullptr)
    {
        decoder_ = make<Decoder>(input_spec_, slots, row_);
        return;
    }
    key_values_ = make_array<Values>(spec_.key.size());
    key_columns_ = make_array<const Values *>(spec_.key.size());
    for (int column = 0; column < spec_.key.size(); column++)
        key_columns_[column] = &key_values_[column];
}

ListOf<FilterNode> FilterNode::claim_below(PlanState *node)
{
    ListOf<FilterNode> filters;

    for_each_plan_state(node, [&](PlanState *below) {
        if (FilterNode *filter = Methods::of(below); filter != nullptr && !filter->claimed_)
            filters.add(filter)->claimed_ = true;
    });
    list_sort(filters.cells, [](const ListCell *a, const ListCell *b) {
        return static_cast<FilterNode *>(lfirst(a))->spec_.position -
               static_cast<FilterNode *>(lfirst(b))->spec_.position;
    });
    return filters;
}

KeyedInput *FilterNode::restart(Memory &memory, Seeds seeds, bool parallel_allowed)
{
    row_.restart();
    sample_ = make<KeyedInput>(spec_, input_, row_, memory, seeds, parallel_allowed);
    sample_->shards = shards_;
    return sample_;
}

void FilterNode::invalidate(Bitmapset *changed)
{
    sample_ = nullptr;

    /* The rows are counted, or a new sample has begun, before the join rescans this node. */
    if (spec_.counts_rows || spec_.asks_shards)
    {
        UpdateChangedParamSet(&node_->ss.ps, changed);
        ExecReScan(&node_->ss.ps);
    }
}

Bitmapset *FilterNode::add_parameters(Bitmapset *parameters) const
{
    for (Node *expr : each<Node>(castNode(CustomScan, node_->ss.ps.plan)->custom_exprs))
        if (IsA(expr, Param) && castNode(Param, expr)->paramtype == INTERNALOID)
            parameters = bms_add_member(parameters, castNode(Param, expr)->paramid);
    return parameters;
}

TupleTableSlot *FilterNode::next()
{
    if (sample_ == nullptr)
        elog(ERROR, "filter was not started by its sample");
    row_.restart();
    if (!(input_ != nullptr ? load_kept_row() : load_from_child()))
        return nullptr;
    return project_scan_tuple(node_);
}

bool FilterNode::load_kept_row()
{
    sample_->apply_rule();
    while (position_ < sample_->kept.size())
    {
        const KeptRow &kept_row = sample_->kept[position_++];
        bool is_null = false;

        CHECK_FOR_INTERRUPTS();
        row_.forget();
        decoder_->load(input_->fetch(kept_row.ref), kept_row.ref);
        if (!spec_.conditions_first && !row_.passes(spec_.conditions))
            continue;
        if (spec_.whole_row != nullptr)
            row_.set(spec_.whole_row_slot, row_.evaluate(spec_.whole_row, &is_null), false);
        write_notes(kept_row);
        return true;
    }
    input_->release_pins();
    return false;
}

bool FilterNode::load_from_child()
{
    for (TupleTableSlot *slot = ExecProcNode(child_); !TupIsNull(slot); slot = ExecProcNode(child_))
    {
        row_.forget();
        slot_getallattrs(slot);
        for (int column = 0; column < slot->tts_nvalid; column++)
            row_.set(column, slot->tts_values[column], slot->tts_isnull[column]);
        for (int column = 0; column < spec_.key.size(); column++)
        {
            Values &values = key_values_[column];

            values.value[0] = row_.evaluate(spec_.key[column], &values.is_null[0]);
            values.has_nulls = values.is_null[0];
        }

        const RowRef identity = identity_of_child_row();

        sample_->kept.clear();
        sample_->rule->apply(*sample_, {0, 1, &identity, key_columns_});
        if (!sample_->kept.empty())
        {
            write_notes(sample_->kept[0]);
            return true;
        }
    }
    return false;
}

uint64 FilterNode::identity_of_child_row()
{
    bool is_null = false;

    if (spec_.address.empty())
        return position_++;
    return HeapInput::identity_of(row_.evaluate(spec_.address[0], &is_null),
                                  row_.evaluate(spec_.address[1], &is_null));
}

void FilterNode::write_notes(const KeptRow &kept_row)
{
    const NoteSlots &slots = spec_.notes;

    if (slots.identity >= 0)
        row_.set(slots.identity, UInt64GetDatum(sample_->identity(kept_row.ref)), false);
    if (slots.universe_rate >= 0)
        row_.set(slots.universe_rate, Float8GetDatum(kept_row.rates.universe), false);
    if (slots.row_rate >= 0)
        row_.set(slots.row_rate, Float8GetDatum(kept_row.rates.row), false);
    if (slots.tables_with_key >= 0)
        row_.set(slots.tables_with_key, Int64GetDatum(kept_row.tables_with_key), false);
    if (slots.stratum_is_complete >= 0)
        row_.set(slots.stratum_is_complete, BoolGetDatum(kept_row.stratum_is_complete), false);
}

/* Kept rows stand until the sample is invalidated, so their child plan is then not run again. */
void FilterNode::rescan()
{
    position_ = 0;
    if (child_ != nullptr && (input_ == nullptr || sample_ == nullptr))
        rescan_child(child_, node_->ss.ps.chgParam);
}

void FilterNode::end()
{
    if (child_ != nullptr)
        ExecEndNode(child_);
    else
        input_->as_heap()->close();
}

void FilterNode::explain(List *ancestors, ExplainState *state) const
{
    List *context = set_deparse_context_plan(state->deparse_cxt, node_->ss.ps.plan, ancestors);
    const Rates *rates = sample_ != nullptr ? &sample_->usual_rates : spec_.expected;

    if (!spec_.key.empty())
        explain_list("Key", as_node(exprs_of(spec_.key)), context, state);
    if (!spec_.strata.empty())
        explain_list("Strata", as_node(exprs_of(spec_.strata)), context, state);
    if (rates != nullptr)
    {
        explain_percent("Universe Percent", rates->universe, state);
        explain_percent("Row Percent", rates->row, state);
    }
    if (!spec_.conditions.empty())
        explain_list("Filter", as_node(make_ands_explicit(exprs_of(spec_.conditions))), context,
                     state);
    if (sample_ != nullptr && sample_->workers_launched() > 0)
        ExplainPropertyInteger("Workers Launched", nullptr, sample_->workers_launched(), state);
}

} // namespace joinsample
