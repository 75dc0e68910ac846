#include "rewrite/gain.h"

#include "rows/planner/sample_path.h"

namespace joinsample
{

bool gains_by_sampling(PlannerInfo *root)
{
    const auto *plan = static_cast<const SamplePlan *>(offered_paths(root));

    return plan->description.computed_join.reason == nullptr;
}

} // namespace joinsample
