#pragma once

#include "pg/server.h"

#include "estimate/model.h"

struct PlanState;

namespace joinsample
{

/*
 * The model of the sample that is drawn below a plan node, valid in the current memory context.
 * Refuses a sample that supports no estimates. This is where a new kind of sampler plugs in.
 */
const SampleModel &sample_model(PlanState *above);

} // namespace joinsample
