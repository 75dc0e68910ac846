/*
 * An estimate's exact answer takes several of the server's aggregates, which would each evaluate
 * its argument. So such an expression is marked, and then computed once by a node below theirs.
 */
#pragma once

#include "pg/nodes/walk.h"

extern "C"
{
#include "nodes/plannodes.h"
}

namespace joinsample::within
{

/* Equal expressions with one number share their value. The mark means nothing to anyone else. */
Expr *mark_as_shared(Expr *expr, int number);

/* Call this on the plan of the aggregation, before its references are set. */
void evaluate_shared_once(Plan *plan);

} // namespace joinsample::within
