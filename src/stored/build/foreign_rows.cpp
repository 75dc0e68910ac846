#include "stored/build/foreign_rows.h"

#include "pg/nodes.h"
#include "shards/table_query.h"
#include "stored/build/writer.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

double add_up(const Sites &sites, const char *term, Progress &progress)
{
    double total = 0;

    sites.run(psprintf("SELECT sum(%s)::float8 FROM site_rows", term), float8_columns(1), progress,
              [&](TupleTableSlot *row) { total += float8_at(row, 0); });
    return total;
}

/* A dropped column reads as NULL, so that the others keep their numbers. */
List *all_columns(Relation table)
{
    List *columns = NIL;

    for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
        columns = lappend(columns, live_column(table, number) != nullptr
                                       ? as_node(column_of(1, RelationGetRelid(table), number))
                                       : makeBoolConst(false, true));
    return columns;
}

const char *float8_literal(double value)
{
    return psprintf("'%s'::float8", double_to_shortest_decimal(value));
}

/* The shard's column may have another type than ours. An enum hashes as its label does. */
const char *as_own_type(Relation table, int number)
{
    int32 modifier = live_column(table, number)->atttypmod;
    const Oid type = getBaseTypeAndTypmod(live_column(table, number)->atttypid, &modifier);

    return psprintf("c%d::%s", number,
                    type_is_enum(type) ? "text" : format_type_with_typemod(type, modifier));
}

/* Lets the rows with a NULL key through, whose coins are flipped here. */
const char *universe_test(const StoredSample &sample, const StoredPart &part, Relation table)
{
    StringInfo arguments = makeStringInfo();

    for (const int number : each_int(part.key))
        appendStringInfo(arguments, ", %s", as_own_type(table, number));
    return psprintf("(joinsample.key_hash(%s%s) < %s) IS NOT FALSE", float8_literal(sample.seed),
                    arguments->data, float8_literal(part.rates.universe));
}

/* A foreign row has no identity but its place in the scan. The hash folds that to 32 bits. */
const char *with_coins(const char *select, int columns, uint64 seed, double rate)
{
    return psprintf("SELECT %s FROM (SELECT *, row_number() OVER () AS n FROM (%s) kept) numbered "
                    "WHERE (hashint8extended(n, " UINT64_FORMAT " + (n >> 32)) & " UINT64_FORMAT
                    ") < " UINT64_FORMAT,
                    site_column_names(1, columns), select, seed >> 2, (uint64{1} << 62) - 1,
                    static_cast<uint64>(std::ldexp(rate, 62)));
}

/* The rows come in the table's layout, not the leaf's. */
class ForeignSampler final : public SiteQuery
{
public:
    ForeignSampler(const StoredSample &sample, const StoredPart &part, Relation table,
                   SampleWriter &writer)
        : sample_(sample), part_(part), table_(table), writer_(writer), remaining_(part)
    {
        /* With strata, the rates depend on the group table, which is here. */
        if (part.strata == NIL)
            remaining_.rates.row = 1;
        for (int i = 0; i < list_length(leaves_of(part.relation, AccessShareLock)); i++)
            leaves_.add(make<Leaf>(RowFilter(sample, remaining_, table, table, i)));
    }

    bool needs_key_hash() const override { return part_.strata == NIL && part_.rates.universe < 1; }

    const char *text(const Site &site) override
    {
        const char *select = "SELECT * FROM site_rows";

        if (needs_key_hash() && site.has_key_hash)
            select = psprintf("%s WHERE %s", select, universe_test(sample_, part_, table_));
        if (remaining_.rates.row == part_.rates.row)
            return select;
        return with_coins(select, RelationGetNumberOfAttributes(table_),
                          coin_for("foreign row", sample_, part_).with_integer(site.number).bits(),
                          part_.rates.row);
    }

    void consume(TupleTableSlot *row, const Site &site) override
    {
        Leaf &leaf = *leaves_[site.number];
        const uint64 place = leaf.rows++;

        ItemPointerSet(&row->tts_tid, place / MaxOffsetNumber, place % MaxOffsetNumber + 1);
        if (StoredRates rates; leaf.filter.passes(row, rates))
            writer_.insert(row, rates);
    }

private:
    struct Leaf
    {
        RowFilter filter;
        uint64 rows = 0;
    };

    const StoredSample &sample_;
    const StoredPart &part_;
    Relation table_;
    SampleWriter &writer_;
    StoredPart remaining_; /* the rates that are left to apply here */
    ListOf<Leaf> leaves_;
};

} // namespace

double count_rows(Oid table, Progress &progress)
{
    return add_up(Sites(table, Sites::Leaves::All, NIL, NIL), "1", progress);
}

double measure_bytes(Oid table, Progress &progress)
{
    Relation relation = table_open(table, AccessShareLock);
    List *columns = all_columns(relation);

    table_close(relation, NoLock);

    /* A row takes its aligned length and a line pointer. */
    return static_cast<double>(bytes_of(table)) +
           add_up(Sites(table, Sites::Leaves::Foreign, columns, NIL),
                  psprintf("((pg_column_size(ROW(%s)) + 7) & -8) + 4",
                           site_column_names(1, list_length(columns))),
                  progress);
}

void sample_foreign_leaves(const StoredSample &sample, const StoredPart &part,
                           Relation sample_table, Progress &progress)
{
    Relation table = table_open(part.relation, AccessShareLock);
    List *columns = all_columns(table);
    SampleWriter writer(part, table, table, sample_table);
    ForeignSampler sampler(sample, part, table, writer);

    Sites(part.relation, Sites::Leaves::Foreign, columns, NIL).run(sampler, columns, progress);
    writer.close();
    table_close(table, NoLock);
}

} // namespace joinsample
