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

/* To EXPLAIN and its readers it is a JoinSample like any other, so its name does not tell. */
bool is_shuffle_scan(const CustomScan *scan);

} // namespace joinsample
