/*
 * The properties of a JoinSample node in EXPLAIN.
 */
#pragma once

#include "pg/memory/workspace.h"
#include "rows/plan/execution.h"

extern "C"
{
#include "commands/explain.h"
}

namespace joinsample
{

void explain_sample(const Description &description, ListOf<Input> inputs, const Report &report,
                    PlanState *node, List *ancestors, ExplainState *state);

/* What only ANALYZE can show. */
void explain_work(const Report &report, Workspace &workspace, ExplainState *state);

} // namespace joinsample
