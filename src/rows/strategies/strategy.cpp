#include "rows/strategies/strategy.h"

#include "join/lookup/key_index.h"
#include "report/reason.h"
#include "rows/strategies/group_sample.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{
namespace
{

class Naive final : public Sampler
{
public:
    explicit Naive(Reason reason) : reason_(reason) {}

    DrawnSample draw(Execution &execution) override
    {
        return sample_computed_join(execution, reason_);
    }

    void predict(double /* rows */, Report &report) const override
    {
        report.strategy = Strategy::Naive;
        report.computed_join_reason = reason_;
    }

private:
    Reason reason_;
};

} // namespace

Sampler *choose_sampler(const Description &description, ListOf<Input> inputs,
                        PlanState *computed_join)
{
    const Strategy strategy = description.strategy();
    Reason reason = description.computed_join.reason;

    if (reason != Reason::None && strategy != Strategy::Auto && strategy != Strategy::Naive &&
        !(strategy == Strategy::GroupSample && description.numbered))
        refuse_strategy(strategy, psprintf("a join that it can number, but %s", text_of(reason)));

    if (reason != Reason::None && description.computed_join.child_plan >= 0 &&
        description.may_compute_join() && strategy != Strategy::GroupSample)
        return make<Naive>(reason);
    if (!description.numbered)
        refuse_computed_join(reason);

    if (description.computed_join.is_preferred && strategy == Strategy::Auto &&
        description.may_compute_join())
        return make<Naive>(Reason::PlanIsCheap);

    switch (strategy)

    {
    case Strategy::Auto:
    case Strategy::Naive: /* was set after this statement had been planned */
        return make_automatic(description, inputs, computed_join);
    case Strategy::GroupSample:
        return make<GroupSample>(description, inputs);
    case Strategy::Olken:
        return make_olken(description, inputs);
    default:
        return make_probing(strategy, description, inputs);
    }
}

void refuse_strategy(Strategy strategy, const char *need, const char *hint)
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("strategy \"%s\" needs %s", name_of(strategy), need),
                    errhint("%s joinsample.strategy to auto.",
                            hint != nullptr ? psprintf("%s, or set", hint) : "Set")));
    pg_unreachable();
}

const Tree *plain_term(const Description &description)
{
    if (description.terms.size() != 1 || !description.weights.empty() ||
        !description.strata.empty())
        return nullptr;
    for (const Edge *edge : description.terms[0]->edges)
        if (edge->keys.empty() || !edge->bounds.empty())
            return nullptr;
    return description.terms[0];
}

bool has_plain_index(const RootedEdge &edge)
{
    return find_key_index(edge) != nullptr && edge.child->input->as_heap()->is_one_table();
}

DrawnSample draw_numbered(Execution &execution, Numbering &numbering, const StratumSizes &sizes)
{
    auto *sample = make<Sample>(execution.memory, execution.width());

    draw_uniformly(numbering, sizes, execution.request, *sample);
    execution.report.rows_computed += sample->size();
    if (sizes.exact)
        execution.report.set_join_size(sizes.total());
    return {sample};
}

} // namespace joinsample
