/*
 * Reads whole rows, for commands such as create_sample. A sampling node uses a Pass instead, which
 * needs a running executor and decodes only a few columns.
 */
#pragma once

#include "pg/nodes/select_query.h"
#include "scan/commands/progress.h"

extern "C"
{
#include "tcop/dest.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{

/* Calls a function for each row. What that allocates lasts until the next row. */
class RowVisitor
{
public:
    /* `visit` must outlive the visitor, as a lambda in a call's arguments does. */
    template <class Visit>
    RowVisitor(const Visit &visit) // NOLINT(google-explicit-constructor)
        : visit_(&visit),
          call_([](const void *it, TupleTableSlot *row) { (*static_cast<const Visit *>(it))(row); })
    {
    }

    /* For a row that another visitor has counted. */
    void call(TupleTableSlot *row) const { call_(visit_, row); }

    void operator()(TupleTableSlot *row, Progress &progress) const
    {
        MemoryContext caller = MemoryContextSwitchTo(progress.row_context());

        progress.count_row();
        call(row);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(progress.row_context());
    }

private:
    const void *visit_;
    void (*call_)(const void *, TupleTableSlot *);
};

/* Runs a SELECT as the current user and under the active snapshot. */
void run_plan(PlannedStmt *plan, const char *text, DestReceiver *receiver);

/* The visitor gets deformed rows. */
void run_select(Query *select, const char *step, int cursor_options, Progress &progress,
                RowVisitor visit);

/* Locks the table for reading. The caller says which rights the entry requires. */
RangeTblEntry *make_table_entry(Oid table, bool with_children);

Var *column_of(int relid, Oid table, int column);
List *table_columns(Oid table, List *columns, int relid = 1);

/* Turns expressions on a table into the same on one of its partitions or children, or back. */
List *in_terms_of(Oid leaf, Oid table, List *expressions);

/* From PostgreSQL 18 on. Such a column is NULL in the table's pages. */
bool is_virtual(Oid table, int column);

/* Replaces the virtual columns in expressions on one table by what they compute. */
List *expand_virtual_columns(Oid table, List *expressions);

} // namespace joinsample
