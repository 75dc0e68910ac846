/*
 * The Input for whatever only PostgreSQL's plan can read.
 */
#pragma once

#include "scan/row_store.h"

namespace joinsample
{

/* The rows of a child plan. It runs only once, because it might not give the same rows again. */
class PlanInput final : public Input
{
public:
    /* `places` translates the spec's attributes to the plan's columns, unless they are those. */
    PlanInput(const InputSpec &spec, PlanState *plan, const AttrNumber *places = nullptr)
        : Input(spec), plan_(plan), layout_{ExecGetResultType(plan), places}
    {
    }

    void restart(Memory &memory) override;
    void begin_pass() override;
    uint64 seek(uint64 page) const override;
    void read(uint64 page, uint64 upcoming, TuplePage &result) override;
    Tuple fetch(RowRef ref) override { return {&layout_, rows_->header(ref)}; }
    uint64 identity(RowRef ref) const override;

    const Plan *plan() const override { return plan_->plan; }

private:
    PlanState *plan_;
    Layout layout_;
    RowStore *rows_ = nullptr;
    Array<RowRef> *refs_ = nullptr;
    bool has_run_ = false;
};

} // namespace joinsample
