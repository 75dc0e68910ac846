#include "rows/strategies/computed_join.h"

#include "join/counting/weights.h"
#include "keys/key_dictionary.h"
#include "report/reason.h"
#include "sampling/measure.h"
#include "sampling/reservoir.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{

/* A reservoir that is fed the weights and strata of each row as values. */
class Ranker
{
public:
    Ranker(Execution &execution, size_t width)
        : reservoir(execution.memory, execution.request, !execution.description.weights.empty(),
                    width),
          execution_(execution), width_(width), weights_(execution.description.weights.size()),
          strata_(execution.memory, execution.description.strata),
          keys_(make_array<Values *>(strata_.width()))
    {
        for (int i = 0; i < strata_.width(); i++)
            keys_[i] = make<Values>();
    }

    /* `values` are the weights and then the strata. Returns true if the row is to be kept. */
    bool offer(uint64 identity, const Datum *values, const bool *nulls)
    {
        Weight weight = 1;
        uint32 stratum = 0;

        execution_.report.rows_computed++;
        for (int i = 0; i < weights_; i++)
            weight = Weighing::multiply(weight, weight_of(values[i], nulls[i]));
        if (weight == 0)
            return false;
        check_weight(weight);

        for (int i = 0; i < strata_.width(); i++)
        {
            keys_[i]->value[0] = values[weights_ + i];
            keys_[i]->has_nulls = keys_[i]->is_null[0] = nulls[weights_ + i];
        }
        if (strata_.width() > 0)
            strata_.add(keys_, {nullptr, 1}, &stratum);
        rows_++;
        return reservoir.offer(identity, stratum, weight);
    }

    DrawnSample finish(RowStore *rows)
    {
        DrawnSample drawn = {make<Sample>(execution_.memory, width_), rows};

        if (execution_.streams)
            drawn.stream = reservoir.stream(*drawn.sample);
        if (drawn.stream == nullptr)
            reservoir.finish(*drawn.sample);
        execution_.report.set_join_size(rows_);
        return drawn;
    }

    Reservoir reservoir;

private:
    Execution &execution_;
    size_t width_;
    int weights_;
    KeyDictionary strata_;
    Values **keys_;
    uint64 rows_ = 0;
};

namespace
{

/* From pairs of tableoid and ctid. */
uint64 identity_of(const TupleTableSlot *slot, int first)
{
    uint64 identity = 0;

    for (int i = first; i < slot->tts_nvalid; i += 2)
        identity = absorb(
            identity, slot->tts_isnull[i + 1]
                          ? no_row
                          : HeapInput::identity_of(slot->tts_values[i], slot->tts_values[i + 1]));
    return identity;
}

uint64 identity_of(const RowRef *refs, ListOf<Input> inputs)
{
    uint64 identity = 0;

    for (int i = 0; i < inputs.size(); i++)
        if (inputs[i]->spec.contributes)
            identity = absorb(identity, refs[i] == no_row ? no_row : inputs[i]->identity(refs[i]));
    return identity;
}

} // namespace

void refuse_computed_join(Reason reason)
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("cannot take this sample without computing the whole join"),
                    errdetail("The join has to be computed because %s.", text_of(reason)),
                    errhint("Set joinsample.allow_full_join to on.")));
    pg_unreachable();
}

ComputedJoin::ComputedJoin(Execution &execution)
    : execution_(execution), ranker_(make<Ranker>(execution, size_t{1})),
      rows_(make<RowStore>(execution.memory))
{
}

bool ComputedJoin::run(uint64 most_rows)
{
    const Description &description = execution_.description;
    int outputs = 0;

    for (const Output *output : description.outputs)
        outputs += output->kind == OutputKind::Value;

    const int first_identity = outputs + description.weights.size() + description.strata.size();

    while (seen_ <= most_rows)
    {
        TupleTableSlot *slot = next_row_of(execution_.computed_join);

        if (slot == nullptr)
            return true;
        if (slot->tts_tupleDescriptor->natts > outputs)
            slot_getallattrs(slot);

        const uint64 identity =
            description.computed_join.identifies_rows ? identity_of(slot, first_identity) : seen_;

        seen_++;
        if (!ranker_->offer(identity, slot->tts_values + outputs, slot->tts_isnull + outputs))
            continue;

        const RowRef ref = rows_->add(slot);

        if (ranker_->reservoir.keep(&ref))
            rows_->keep_only(ranker_->reservoir.refs());
    }
    return false;
}

DrawnSample ComputedJoin::finish(Reason reason)
{
    execution_.report.strategy = Strategy::Naive;
    execution_.report.computed_join_reason = reason;
    return ranker_->finish(rows_);
}

DrawnSample sample_computed_join(Execution &execution, Reason reason)
{
    ComputedJoin join(execution);

    /* The query's own nodes pick the rows, unless sparing them that is all there is to gain. */
    const bool passes_plan =
        execution.description.is_optional && reason != Reason::StrataSpanTables;

    if (!passes_plan)
        join.run();

    DrawnSample drawn = join.finish(reason);

    drawn.passes_plan = passes_plan;
    execution.report.join_size_known = !drawn.passes_plan;
    return drawn;
}

DrawnSample sample_by_walking(Execution &execution, Numbering &numbering, uint32 strata,
                              Reason reason)
{
    Expressions markers = execution.description.weights.copy();

    markers.add_all(execution.description.strata);
    execution.report.walk_reason = reason;

    Ranker &ranker = *make<Ranker>(execution, execution.width());
    Candidate candidate(execution.memory, execution.width());
    const RowLoader loader(execution.inputs, add_slots(nullptr, markers), execution.row);
    auto *values = make_array<Datum>(markers.size());
    auto *nulls = make_array<bool>(markers.size());

    for (uint32 stratum = 0; stratum < strata; stratum++)
        for (Number number = 0, size = numbering.size(stratum); number < size; number++)
        {
            if (!candidate.resolve(numbering, stratum, number))
                continue;
            execution.row.forget();
            loader.load(candidate.refs());
            for (int i = 0; i < markers.size(); i++)
                values[i] = execution.row.evaluate(markers[i], &nulls[i]);
            if (ranker.offer(identity_of(candidate.refs(), execution.inputs), values, nulls))
                ranker.reservoir.keep(candidate.refs());
        }
    return ranker.finish(nullptr);
}

} // namespace joinsample
