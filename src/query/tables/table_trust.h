/*
 * Whether reading a table's pages gives the rows that the server's own plan would.
 *
 * The catalog answers that, unless another extension hooks the planner. Then a plan for the table
 * alone must show it (others/table_access.h). Each table of a sampled SELECT is judged once.
 */
#pragma once

#include "others/table_access.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

struct TableTrust
{
    Access access = Access::Paths;
    bool with_children = false;
    bool has_index = false; /* on the table or a descendant */

    /*
     * Where an extension chooses the descendants: the table, and then those whose pages are to be
     * read. With Access::Paths they hold only some of the rows.
     */
    List *chosen_tables = NIL;

    /* Conditions that follow from the join's, if they might rule out descendants. */
    List *implied_filters = NIL;
};

/* `root` is the SELECT, or a child plan that sees its SamplePaths. */
const TableTrust &trust_in(PlannerInfo *root, int relid);

/* Whether the relation's rows are all found on its pages, and told apart by tableoid and ctid. */
inline bool is_heap_table(PlannerInfo *root, int relid)
{
    return trust_in(root, relid).access == Access::Pages;
}

} // namespace joinsample
