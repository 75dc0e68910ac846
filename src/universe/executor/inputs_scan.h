#pragma once

#include "pg/server.h"

#include "estimate/model.h"

extern "C"
{
#include "nodes/extensible.h"
}

namespace joinsample
{

extern const CustomScanMethods inputs_scan_methods;

/* The model of the rows that a JoinSampleInputs node below has returned so far; else null. */
const SampleModel *joined_samples_model(PlanState *above);

} // namespace joinsample
