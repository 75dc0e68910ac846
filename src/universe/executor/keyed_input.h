/*
 * One filtered table while one sample is drawn: its keys' hashes, its coins, and the rows it keeps.
 */
#pragma once

#include "keys/key_filter.h"
#include "pg/memory/scratch.h"
#include "scan/parallel/pass.h"
#include "universe/plan/description.h"

namespace joinsample
{

struct Seeds
{
    double keys;  /* as joinsample.key_hash takes it */
    uint64 coins; /* also for whatever else is random */
};

/* Maps random bits into [0, 1), as KeyHash::fraction() does. */
inline double to_fraction(uint64 bits)
{
    return static_cast<double>(static_cast<int64>(bits >> 11)) * 0x1p-53;
}

/* A row that a filter keeps, and how it came to. */
struct KeptRow
{
    RowRef ref;
    Rates rates;
    uint32 tables_with_key = 0;
    bool stratum_is_complete = false;
};

class KeyedInput;
class ShardedInput;

/* A method's rule for one table. */
class KeepRule
{
public:
    /* Adds the batch's rows that it keeps to input.kept. */
    virtual void apply(KeyedInput &input, const Batch &batch) = 0;

protected:
    ~KeepRule() = default;
};

class KeyedInput
{
public:
    /* Without an `input`, the caller brings the batches, whose refs are the rows' identities. */
    KeyedInput(const FilterSpec &spec, Input *input, WideRow &row, Memory &memory, Seeds seeds,
               bool parallel_allowed);

    /* Calls visit(batch) for all rows. A batch has the key's columns, and then the strata. */
    template <class Visit>
    void read_all(Visit visit)
    {
        Pass(workers_, *scan_).read_all(visit);
    }

    /* Fills `kept`, unless that has been done. */
    void apply_rule();

    /* Hashes the keys of a batch, for the two calls below. */
    void hash(const Batch &batch);
    uint64 key_bits(int row) const { return bits_[row]; }

    void keep_if_lucky(const Batch &batch, int row, Rates rates)
    {
        if (passes_filter(rates, fractions_[row], [&] { return coin(batch, row); }))
            kept.push_back({batch.refs[row], rates});
    }

    bool has_null_key(const Batch &batch, int row) const;
    uint64 identity(RowRef ref) const;
    int workers_launched() const { return workers_.launched; }

    const FilterSpec &spec;
    KeepRule *rule = nullptr;
    ShardedInput *shards = nullptr; /* the input, if its servers can leave rows out */
    Rates usual_rates;              /* for EXPLAIN */
    Array<KeptRow> kept;

private:
    void ask_shards() const;
    double coin(const Batch &batch, int row) const;
    template <class Integer>
    void hash_integers(const Values &values, int count);
    void hash_row(const Batch &batch, int row);

    MemoryContext context_ = CurrentMemoryContext;
    Input *input_;
    InputScan *scan_ = nullptr;
    Workers workers_;
    bool is_applied_ = false;

    ColumnHasher key_;
    double key_seed_;
    KeyHash seeded_;
    Scratch scratch_;
    uint64 coin_seed_;
    uint64 bits_[page_capacity];
    double fractions_[page_capacity];
};

/* Has all the tables keep their rows at the same rates, except that only some may flip coins. */
void keep_evenly(ListOf<KeyedInput> inputs, Rates rates);

} // namespace joinsample
