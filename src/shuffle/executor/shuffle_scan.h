/*
 * The node that returns a SELECT's rows with their random values, the lowest keys first.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/extensible.h"
}

namespace joinsample
{

/* Its first child is a nested loop from a Deck to the probe, and its second PostgreSQL's plan. */
extern const CustomScanMethods shuffle_scan_methods;

} // namespace joinsample
