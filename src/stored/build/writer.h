/*
 * Writes the rows of a sample table. It goes below SQL, so it needs no privileges, passes the
 * guard trigger, and does not depend on the writer's snapshot. check_writable() makes that safe.
 */
#pragma once

#include "scan/progress.h"
#include "stored/catalog/row_filter.h"

extern "C"
{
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
     * Makes the sample agree with the leaf about the primary key that this version of a row has.
     * It looks at what is there now, so changes may be reported late, twice or in any order.
     */
    void reconcile(TupleTableSlot *version, RowFilter &filter);

private:
    const StoredPart &part_;
    Relation leaf_;
    Relation sample_table_;
    AttrNumber *sources_; /* for each column of the sample table, the leaf's, or 0 */
    EState *state_;
    ResultRelInfo *target_;
    TupleTableSlot *copy_;
};

void delete_all_rows(Relation sample_table, Progress &progress);

/*
 * Deletes the copies of rows that have vanished without a trigger. With a leaf, it looks only at
 * the rows that belong in that leaf, and touches no other.
 */
void delete_orphans(const StoredPart &part, Relation table, Relation sample_table,
                    Relation only_leaf);

} // namespace joinsample
