/*
 * A table whose rows lie on other servers, of which only summaries and picked rows are fetched.
 *
 * To number a join, the sampler reads only some columns of an input: its key, for short. So one
 * row, with NULL in the other columns, can stand for all of a shard's rows that have its key. Those
 * copies have consecutive refs. Once the sample is drawn, each copy in it is replaced by a row
 * that the shard chooses at random among them. Nothing told the copies apart before, so the sample
 * has the distribution that it would have had with all the rows at hand.
 *
 * postgres_fdw keeps one snapshot of each server for the whole transaction, so both steps see the
 * same rows.
 */
#pragma once

#include "rates/rates.h"
#include "scan/row_store.h"
#include "shards/partitions.h"

namespace joinsample
{

class PicksQuery;

/* What a universe or Bernoulli filter lets the shards leave out. */
struct ShardFilter
{
    List *key = NIL; /* columns of the plan; zero for one that is computed */
    bool keeps_null_keys = false;
    double key_seed = 0;
    uint64 coin_seed = 0;
    Rates rates;
};

class ShardedInput final : public Input
{
public:
    /* Null unless the plan has a shard to push work to. Either way, EXPLAIN will say so. */
    static ShardedInput *over(const InputSpec &spec, PlanState *plan);

    ShardedInput(const InputSpec &spec, PlanState *plan, Partitions &partitions);

    /* Call one of these before the first pass. */
    void count_for(const Bitmapset *slots);
    void filter_by(const ShardFilter &filter) { filter_ = filter; }

    /* Whether the row's shard has flipped its coin for the filter. */
    bool has_flipped_coin(RowRef ref) const { return partition_of(ref).report.flips_coins; }

    void restart(Memory &memory) override;
    void begin_pass() override;
    uint64 seek(uint64 page) const override;
    void read(uint64 page, uint64 upcoming, TuplePage &result) override;
    Tuple fetch(RowRef ref) override;
    uint64 identity(RowRef ref) const override { return ref; }
    uint64 copies(RowRef ref) const override { return entry_of(ref).copies; }
    void replace_copies(Sample &sample, int index, uint64 seed) override;

private:
    /* Marks the ref of a whole row, which is its place among the tuples. */
    static constexpr RowRef whole_row = RowRef{1} << 63;

    struct Entry
    {
        RowRef first; /* of its copies */
        uint64 copies;
        RowRef tuple;
        uint64 label; /* the place of its key in the shard's own text, if that is needed again */
        int partition;
    };

    struct Contents
    {
        explicit Contents(Memory &memory) : tuples(memory), entries(memory), labels(memory) {}

        RowStore tuples;
        Array<Entry> entries;
        Array<char> labels;
    };

    const Entry &entry_of(RowRef ref) const;
    Partition &partition_of(RowRef ref) const { return *partitions_.all[entry_of(ref).partition]; }

    void read_locally(const Partition &partition);
    RemoteQuery *first_query(Partition &partition) const;
    RemoteQuery *rows_query(Partition &partition) const;
    void receive(Partition &partition, const char *const *fields);
    void number_entries();

    void write_label(const char *const *fields, int count);
    void read_label(const Entry &entry, int count, const char **fields) const;
    size_t add_picks(const Array<RowRef> &picks, size_t next, PicksQuery &query) const;
    void fetch_picks(const Array<RowRef> &picks, uint64 seed, Array<RowRef> &tuples);

    Partitions &partitions_;
    Layout layout_;
    ShardFilter filter_;
    Contents *contents_ = nullptr;
    bool has_run_ = false;
};

} // namespace joinsample
