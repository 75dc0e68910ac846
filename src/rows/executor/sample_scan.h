#pragma once

#include "pg/server.h"
#include "sampling/design.h"

extern "C"
{
#include "nodes/extensible.h"
}

namespace joinsample
{

extern const CustomScanMethods sample_scan_methods;

/* How the sample below a node was drawn. Valid once the sampler has been asked for a row. */
const Design &sample_design(PlanState *above);

} // namespace joinsample
