#include "stored/build/foreign_rows.h"

#include "scan/commands/leaves.h"
#include "shards/hash_sql.h"
#include "shards/leaf_query.h"
#include "stored/build/writer.h"
#include "stored/tables/columns.h"
#include "stored/tables/sources.h"

namespace joinsample
{
namespace
{

/* What the shards are asked to leave out. With strata the rates are in the group table, here. */
struct Request
{
    const StoredSample &sample;
    const StoredPart &part;
    int columns;

    bool filters_keys() const { return part.strata == NIL && part.rates.universe < 1; }
    bool flips_coins() const { return part.strata == NIL && part.rates.row < 1; }

    static const char *select(const QueriedLeaf &leaf, const void *request)
    {
        const auto &it = *static_cast<const Request *>(request);
        const StoredPart &part = it.part;
        const char *rows = it.filters_keys() && leaf.has_key_hash
                               ? select_universe(table_columns(part.relation, part.key),
                                                 it.sample.seed, part.rates.universe)
                               : "SELECT * FROM leaf_rows";
        const KeyHash coins = coin_for("foreign row", it.sample, part).with_integer(leaf.number);

        return it.flips_coins() ? with_coins(rows, it.columns, coins.bits(), part.rates.row) : rows;
    }
};

struct Leaf
{
    RowFilter filter;
    uint64 rows = 0;
};

} // namespace

/* The rows come in the table's layout, not the leaf's. */
void sample_foreign_leaves(const StoredSample &sample, const StoredPart &part,
                           Relation sample_table, Progress &progress)
{
    Relation table = table_open(part.relation, AccessShareLock);
    List *columns = all_columns(table);
    const Request request = {sample, part, list_length(columns)};
    LeafQuery query(part.relation, LeafQuery::Leaves::Foreign, columns, NIL);
    SampleWriter writer(part, table, table, sample_table);
    StoredPart remaining = part;
    ListOf<Leaf> leaves;

    if (request.flips_coins())
        remaining.rates.row = 1;
    for (int i = list_length(leaves_of(part.relation, AccessShareLock)); i > 0; i--)
        leaves.add(make<Leaf>(RowFilter(sample, remaining, table, table, leaves.size())));

    query.run(Request::select, &request, request.filters_keys(), columns, progress,
              [&](TupleTableSlot *row) {
                  Leaf &leaf = *leaves[query.current_leaf()];

                  set_place(row, leaf.rows++);
                  if (Rates rates; leaf.filter.passes(row, rates))
                      writer.insert(row, rates);
              });
    writer.close();
    table_close(table, NoLock);
}

} // namespace joinsample
