#pragma once

#include "pg/nodes.h"

namespace joinsample
{

/* Whether the sample that has just been planned under a SELECT should stay there. */
bool gains_by_sampling(PlannerInfo *root);

} // namespace joinsample
