#pragma once

#include "scan/progress.h"

extern "C"
{
#include "nodes/plannodes.h"
}

namespace joinsample
{

class RowConsumer
{
public:
    /* What this allocates in the current context lasts until the next row. */
    virtual void consume(TupleTableSlot *row) = 0;

protected:
    ~RowConsumer() = default;
};

/* Runs a SELECT as the current user and under the active snapshot. The rows come deformed. */
void run_plan(PlannedStmt *plan, const char *text, Progress &progress, RowConsumer &consumer);

/* SELECT targets FROM the relations WHERE conditions. The caller supplies the range table. */
Query *make_select(const Bitmapset *relids, List *conditions, List *targets);

} // namespace joinsample
