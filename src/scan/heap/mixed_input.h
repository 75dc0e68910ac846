/*
 * The Input that reads some partitions by page, and the others by plan.
 */
#pragma once

#include "scan/heap/heap_input.h"
#include "scan/plan_input.h"

namespace joinsample
{

/*
 * A table of which another extension scans some descendants, such as a hypertable's compressed
 * chunks. The pages of the plain ones come first, and then the rows of a plan for the others.
 */
class MixedInput final : public Input
{
public:
    MixedInput(const InputSpec &spec, Snapshot snapshot, WideRow &row, PlanState *plan);

    void restart(Memory &memory) override;
    void begin_pass() override;
    uint64 seek(uint64 page) const override;
    void read(uint64 page, uint64 upcoming, TuplePage &result) override;
    Tuple fetch(RowRef ref) override;
    uint64 identity(RowRef ref) const override;
    void prefetch(RowRef ref, Prefetch stage) const override;
    void release_pins() override { heap_.release_pins(); }
    void close() override { heap_.close(); }
    const HeapInput *pages_part() const override { return &heap_; }
    const Plan *plan() const override { return planned_.plan(); }

private:
    RowRef first_planned_ref() const { return make_ref(heap_.pages(), 0); }

    HeapInput heap_;
    PlanInput planned_;
};

} // namespace joinsample
