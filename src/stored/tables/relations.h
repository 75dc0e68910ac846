/*
 * Small questions about a table that the catalog answers.
 */
#pragma once

#include "scan/commands/leaves.h"
#include "scan/commands/select.h"

namespace joinsample
{

bool table_exists(Oid table);
char *qualified_name(Oid table);

bool is_within(Oid table, Oid ancestor);
bool has_inheritance_children(Relation table);

/* Of the local leaves, with TOAST and without indexes. */
int64 bytes_of(Oid table);

/* The rows on the table's pages, in their order, without those of its partitions or children. */
void read_own_rows(Relation table, Snapshot snapshot, const char *verb, Progress &progress,
                   RowVisitor visit);
int64 count_own_rows(Oid table, Snapshot snapshot, Progress &progress);

/* Runs a generated statement. */
void execute(const char *statement);

} // namespace joinsample
