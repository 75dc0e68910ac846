/*
 * Facts about tables that advice, building and maintenance all need. Columns are lists of
 * attribute numbers.
 */
#pragma once

#include "pg/each_number.h"
#include "pg/list_of.h"

extern "C"
{
#include "executor/tuptable.h"
#include "nodes/parsenodes.h"
#include "storage/lockdefs.h"
#include "utils/rel.h"
}

namespace joinsample
{

bool table_exists(Oid table);
char *qualified_name(Oid table);

/* Null if the column does not exist, or no longer. */
Form_pg_attribute live_column(Relation table, int column);

Var *column_of(int relid, Oid table, int column);

/* Locks the table for reading. The caller says which rights the entry requires. */
RangeTblEntry *make_table_entry(Oid table, bool with_children);

/* Quoted as needed and separated by commas. Null if one is gone. */
char *column_names(Oid table, List *columns);

/* The tables that hold the rows: the table itself, its partitions or its children. */
List *leaves_of(Oid table, LOCKMODE lock);
bool is_within(Oid table, Oid ancestor);
bool has_inheritance_children(Relation table);
bool has_foreign_leaf(Oid table);

inline bool is_foreign(Relation leaf)
{
    return leaf->rd_rel->relkind == RELKIND_FOREIGN_TABLE;
}

/* The same column of a partition or a child. */
AttrNumber column_in_leaf(Relation table, int column, Relation leaf);

/* NIL unless the table has a primary key that always holds for all of its rows. */
List *primary_key_of(Relation table);

/* Fetches the current row with these values of the primary key, whatever the snapshot. */
bool find_by_primary_key(Relation leaf, const Datum *values, TupleTableSlot *slot);

/* Of the local leaves, with TOAST and without indexes. */
int64 bytes_of(Oid table);

/* Changes when the server's statistics show that the table was written to. */
int64 activity_of(Oid table);

/* Refuses what cannot be in a stored sample's queries, and what the role may not read. */
void check_plain_table(Oid table);
void check_no_row_security(Relation table);
void check_readable(Oid table, Oid role);
void check_owned(Oid table);

/* Runs a generated statement. */
void execute(const char *statement);

} // namespace joinsample
