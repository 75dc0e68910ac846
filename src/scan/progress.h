/*
 * Long passes over tables, which can be cancelled and say how far they are.
 */
#pragma once

#include "stored/tables/columns.h"

extern "C"
{
#include "access/table.h"
#include "access/tableam.h"
#include "datatype/timestamp.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{

/* Sends a NOTICE after two seconds, and then ever more rarely. */
class Progress
{
public:
    Progress();

    /* `expected_rows` may be a guess, or 0 or less for none. */
    void begin_step(const char *description, double expected_rows);

    void count_row()
    {
        CHECK_FOR_INTERRUPTS();
        if (++rows_ % 1024 == 0)
            report_if_due();
    }

private:
    void report_if_due();

    const char *description_ = "";
    double expected_rows_ = 0;
    int64 rows_ = 0;
    int interval_ms_ = 2000;
    TimestampTz last_report_;
};

MemoryContext make_row_context();

/* Calls visit(slot) for each row of a local leaf. What that allocates lasts until the next row. */
template <class Visit>
void for_each_row(Relation leaf, Snapshot snapshot, const char *verb, Progress &progress,
                  Visit visit)
{
    TupleTableSlot *slot = table_slot_create(leaf, nullptr);
    TableScanDesc scan = table_beginscan_strat(leaf, snapshot, 0, nullptr, true, false);
    MemoryContext caller = CurrentMemoryContext;
    MemoryContext per_row = make_row_context();

    progress.begin_step(psprintf("%s \"%s\"", verb, RelationGetRelationName(leaf)),
                        leaf->rd_rel->reltuples);
    while (table_scan_getnextslot(scan, ForwardScanDirection, slot))
    {
        progress.count_row();
        MemoryContextSwitchTo(per_row);
        visit(slot);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(per_row);
    }
    MemoryContextDelete(per_row);
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(slot);
}

/* Calls visit(table, leaf) with both open. */
template <class Visit>
void for_each_leaf(Oid oid, Visit visit)
{
    Relation table = table_open(oid, AccessShareLock);

    for (Oid member : each_oid(leaves_of(oid, AccessShareLock)))
    {
        Relation leaf = table_open(member, AccessShareLock);

        visit(table, leaf);
        table_close(leaf, NoLock);
    }
    table_close(table, NoLock);
}

} // namespace joinsample
