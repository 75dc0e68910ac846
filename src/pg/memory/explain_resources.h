/*
 * What every node of ours says about its workers and its memory.
 */
#pragma once

#include "pg/memory/workspace.h"

extern "C"
{
#include "commands/explain.h"
}

namespace joinsample
{

/* The last lines of a sampling node in EXPLAIN ANALYZE. */
inline void explain_resources(int workers, Workspace &workspace, ExplainState *state)
{
    const auto explain_kilobytes = [&](const char *label, size_t bytes) {
        ExplainPropertyUInteger(label, "kB", (bytes + 1023) / 1024, state);
    };

    if (workers > 0)
        ExplainPropertyInteger("Workers Launched", nullptr, workers, state);
    explain_kilobytes("Peak Memory Usage", workspace.peak_memory());
    explain_kilobytes("Disk Usage", workspace.peak_disk());
}

} // namespace joinsample
