#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/extensible.h"
}

namespace joinsample::within
{

/*
 * custom_exprs has the percentage, the seed or NULL, and the outer values. custom_private is what
 * pack_survey made, or else one String that says why the answer is exact.
 */
extern const CustomScanMethods within_scan_methods;

} // namespace joinsample::within
