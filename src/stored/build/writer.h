/*
 * Writes the rows of a sample table. It goes below SQL, so it needs no privileges, passes the
 * guard trigger, and does not depend on the writer's snapshot. check_writable() makes that safe.
 */
#pragma once

#include "stored/catalog/row_filter.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "access/tableam.h"
#include "access/xact.h"
#include "nodes/execnodes.h"
}

namespace joinsample
{

class SampleWriter
{
public:
    /* For rows of one leaf of the part's relation. All three stay open until close(). */
    SampleWriter(const StoredPart &part, Relation table, Relation leaf, Relation sample_table);
    void close();

    void insert(TupleTableSlot *row, Rates rates);

    /*
     * Deletes the copy with the primary key that this version of a row has. Returns whether the
     * leaf has a row with that key now, and puts it in `current`.
     */
    bool withdraw(TupleTableSlot *version, TupleTableSlot *current);

private:
    const StoredPart &part_;
    Relation leaf_;
    Relation sample_table_;
    AttrNumber *sources_; /* for each column of the sample table, the leaf's, or 0 */
    EState *state_;
    ResultRelInfo *target_;
    TupleTableSlot *copy_;
    VirtualColumns virtual_;
};

void delete_all_rows(Relation sample_table, Progress &progress);

/* Deletes the rows that keep(row, snapshot) rejects. The snapshot is new. */
template <class Keep>
void delete_unless(Relation sample_table, Progress &progress, Keep keep)
{
    CommandCounterIncrement();

    Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());

    read_own_rows(sample_table, snapshot, "cleaning", progress, [&](TupleTableSlot *row) {
        if (!keep(row, snapshot))
            simple_table_tuple_delete(sample_table, &row->tts_tid, snapshot);
    });
    UnregisterSnapshot(snapshot);
    CommandCounterIncrement();
}

} // namespace joinsample
