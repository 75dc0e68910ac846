/*
 * An approximate number may only go to the client that asked for it. One plan can also be run by
 * CREATE TABLE AS EXECUTE, by a function or for a cursor, so this is decided as it runs.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/execnodes.h"
#include "tcop/utility.h"
}

namespace joinsample::within
{

/* Whether the execution is the client's own SELECT, EXECUTE or EXPLAIN of one, and nothing else. */
bool runs_for_client(const EState *execution);

/* The hook for utility statements, which passes them on to `run`. */
void watch_utility(ProcessUtility_hook_type run, PlannedStmt *statement, const char *text,
                   bool is_read_only, ProcessUtilityContext context, ParamListInfo parameters,
                   QueryEnvironment *environment, DestReceiver *receiver,
                   QueryCompletion *completion);

} // namespace joinsample::within
