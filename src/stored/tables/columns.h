/* Columns are known by their attribute numbers. */
#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "executor/tuptable.h"
#include "utils/rel.h"
}

namespace joinsample
{

/* Null if the column does not exist, or no longer. */
Form_pg_attribute live_column(Relation table, int column);

/* Quoted as needed and separated by commas. Null if one is gone. */
char *column_names(Oid table, List *columns);

/* A Var of relation 1 for each column. A dropped one reads as NULL, to keep the numbers. */
List *all_columns(Relation table);

/* The columns are not NULL. */
void read_columns(TupleTableSlot *row, List *columns, Datum *values);

/* The same column of a partition or a child. */
AttrNumber column_in_leaf(Relation table, int column, Relation leaf);

} // namespace joinsample
