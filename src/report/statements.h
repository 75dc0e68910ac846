/*
 * The table behind the view joinsample.statements.
 */
#pragma once

#include "report/decision.h"

namespace joinsample
{

void count_statement(Oid user, uint64 query_id, Decision decision, double milliseconds);

/* For a preloaded library. Without them, each connection has a table of its own. */
void request_shared_statements();
void attach_shared_statements();

} // namespace joinsample
