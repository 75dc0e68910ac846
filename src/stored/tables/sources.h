/*
 * Where a table's rows come from. Another extension may keep them elsewhere than in the table's
 * pages, and then only the planner finds them.
 */
#pragma once

#include "scan/commands/leaves.h"
#include "scan/commands/select.h"

namespace joinsample
{

/* Whether the server would find other rows, or find them elsewhere, than on the leaves' pages. */
bool is_managed(Oid table);

/* Whether an extension lays the table out, so that a write may pass its triggers by. */
bool hides_writes(Oid table);

/* Some of a table's rows, in the layout of `leaf`. */
struct RowSource
{
    Relation table;
    Relation leaf;
    int number;           /* its place among leaves_of() */
    bool through_planner; /* all the table's rows, from a SELECT */

    void read(const char *verb, Progress &progress, RowVisitor visit) const;
};

/* Gives a row that lies on no page a place, by which it can flip its coins. */
void set_place(TupleTableSlot *row, uint64 place);

/* Calls visit(source) for each. Returns whether there are foreign leaves, which it leaves out. */
template <class Visit>
bool for_each_source(Oid oid, Visit visit)
{
    int number = 0;

    if (is_managed(oid))
    {
        Relation table = table_open(oid, AccessShareLock);

        visit(RowSource{table, table, number, true});
        table_close(table, NoLock);
        return false;
    }
    for_each_leaf(oid, [&](Relation table, Relation leaf) {
        if (!is_foreign(leaf))
            visit(RowSource{table, leaf, number, false});
        number++;
    });
    return has_foreign_leaf(oid);
}

} // namespace joinsample
