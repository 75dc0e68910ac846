#include "scan/heap/open_input.h"

#include "scan/heap/mixed_input.h"

namespace joinsample
{

Input *open_input(const InputSpec &spec, Snapshot snapshot, WideRow &row, PlanState *child)
{
    if (OidIsValid(spec.table))
        return make<HeapInput>(spec, snapshot, row, child);
    if (spec.chosen_tables != NIL)
        return make<MixedInput>(spec, snapshot, row, child);
    return make<PlanInput>(spec, child);
}

} // namespace joinsample
