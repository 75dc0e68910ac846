/*
 * Rebuilds a scan of a table in a parallel worker.
 */
#pragma once

#include "scan/heap/scan.h"

namespace joinsample
{

/* Whether a worker may read the scan's table and evaluate its expressions. */
bool can_ship(const InputScan &scan);

/* The scan as text, with the present values of its parameters. */
char *ship(const InputScan &scan);

/* Reads with the active snapshot. The caller closes the scan's input. */
InputScan *unship(const char *text);

} // namespace joinsample
