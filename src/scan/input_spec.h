/*
 * What the planner says about one input. Its expressions read the wide row.
 */
#pragma once

#include "pg/nodes/expression.h"

namespace joinsample
{

/* A column that is true in every row of an input, and so NULL where an outer join adds a row. */
constexpr AttrNumber presence_attribute = -100;

struct Column
{
    int attribute = 0; /* of the table, or of the child plan's output */
    int slot = 0;      /* in the wide row */
};

/* An index scan that yields more rows than this for each page of its table is no quicker than a
 * pass. */
constexpr double most_found_rows_per_page = 4;

struct InputSpec
{
    const char *name = nullptr;
    Oid table = InvalidOid; /* if the executor reads its pages itself */
    bool with_children = false;

    /*
     * Where an extension chooses the descendants: the table, and those whose pages are read. If
     * `table` is invalid, the child plan yields the rows of the others.
     */
    List *chosen_tables = NIL;

    bool contributes = true; /* false below EXISTS */

    /* If the child plan only scans a relation, whose foreign partitions may be read in other ways.
     */
    bool is_relation = false;
    bool is_volatile = false;

    /* The plan that yields the rows; or for a table, one that finds its pages through an index. */
    int child_plan = -1;

    ListOf<Column> columns;

    /* Of a table. The policies come first, and hide their rows from all else. */
    Expressions policies;
    Expressions filters;

    /* If so, the columns are attributes of the table. */
    bool reads_pages() const { return OidIsValid(table) || chosen_tables != NIL; }
};

} // namespace joinsample
