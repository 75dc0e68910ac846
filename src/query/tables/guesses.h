/*
 * What the methods' paths assume where the planner cannot tell them.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "access/table.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "utils/rel.h"
}

namespace joinsample
{

/* For an argument that is not a constant. */
constexpr double guessed_rows = 1000;
constexpr double guessed_percent = 1;

struct TableSize
{
    BlockNumber pages = 0;
    double rows = 0;
    bool has_children = false; /* which are not counted */
};

/* Of a table that is locked. */
inline TableSize guess_table_size(Oid oid)
{
    Relation table = table_open(oid, NoLock);
    TableSize size = {0, 0, table->rd_rel->relhassubclass};
    double all_visible = 0;

    estimate_rel_size(table, nullptr, &size.pages, &size.rows, &all_visible);
    table_close(table, NoLock);
    return size;
}

/* Reading keys from pages costs a fraction of a sequential scan. */
inline Cost cost_of_reading_keys(BlockNumber pages, double rows)
{
    constexpr double share = 0.25;

    return share * (pages * seq_page_cost + rows * cpu_tuple_cost);
}

} // namespace joinsample
