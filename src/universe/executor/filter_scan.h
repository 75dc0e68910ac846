/*
 * The JoinSampleFilter node. It knows how to read its table; the JoinSampleInputs node above the
 * join tells it what to keep.
 */
#pragma once

#include "universe/executor/keyed_input.h"

extern "C"
{
#include "commands/explain.h"
#include "nodes/extensible.h"
}

namespace joinsample
{

extern const CustomScanMethods filter_scan_methods;

class FilterNode
{
public:
    FilterNode(CustomScanState *node, int flags);

    /* The filters below a node that no node further down has claimed, in order of position. */
    static ListOf<FilterNode> claim_below(PlanState *node);

    /* Begins a new sample. The result is in the current context, and still needs its rule. */
    KeyedInput *restart(Memory &memory, Seeds seeds, bool parallel_allowed);

    /* Lets go of the sample, whose memory is about to be freed, because parameters have changed. */
    void invalidate(Bitmapset *changed);

    /* Adds the parameters whose change makes the nodes above the filter ask for its rows again. */
    Bitmapset *add_parameters(Bitmapset *parameters) const;

    TupleTableSlot *next();
    void rescan();
    void end();
    void explain(List *ancestors, ExplainState *state) const;

private:
    /* Each loads the next row that is kept into the scan tuple. */
    bool load_kept_row();
    bool load_from_child();

    uint64 identity_of_child_row();
    void write_notes(const KeptRow &kept_row);

    CustomScanState *node_;
    const FilterSpec &spec_;
    WideRow row_;
    bool claimed_ = false;
    PlanState *child_ = nullptr;

    /* Null where rows pass straight through from the child. */
    InputSpec input_spec_;
    Input *input_ = nullptr;
    ShardedInput *shards_ = nullptr;
    Decoder *decoder_ = nullptr;

    Values *key_values_ = nullptr;
    const Values **key_columns_ = nullptr;

    KeyedInput *sample_ = nullptr;
    size_t position_ = 0; /* in the kept rows, or in the child's rows */
};

} // namespace joinsample
