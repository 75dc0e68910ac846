#include "stored/advice/table_size.h"

#include "shards/leaf_query.h"
#include "stored/tables/columns.h"
#include "stored/tables/relations.h"
#include "stored/tables/sources.h"

namespace joinsample
{

static double add_up(LeafQuery query, const char *term, Progress &progress)
{
    double total = 0;

    query.run(psprintf("SELECT sum(%s)::float8 FROM leaf_rows", term), float8_columns(1), progress,
              [&](TupleTableSlot *row) { total += float8_at(row, 0); });
    return total;
}

double count_rows(Oid table, Progress &progress)
{
    return add_up(LeafQuery(table, LeafQuery::Leaves::All, NIL, NIL), "1", progress);
}

double measure_bytes(Oid table, Progress &progress)
{
    Relation relation = table_open(table, AccessShareLock);
    List *columns = all_columns(relation);
    const bool managed = is_managed(table);

    table_close(relation, NoLock);

    /* A row takes its aligned length and a line pointer. */
    return static_cast<double>(managed ? 0 : bytes_of(table)) +
           add_up(LeafQuery(table, managed ? LeafQuery::Leaves::All : LeafQuery::Leaves::Foreign,
                            columns, NIL),
                  psprintf("((pg_column_size(ROW(%s)) + 7) & -8) + 4",
                           leaf_column_names(1, list_length(columns))),
                  progress);
}

} // namespace joinsample
