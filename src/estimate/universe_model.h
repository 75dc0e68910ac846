#pragma once

#include "estimate/model.h"

namespace joinsample
{

/* The filter that one input row passed with a coin of its own. */
struct RowCoin
{
    uint64_t identity = 0; /* equal for the same row of the same table */
    double rate = 1;       /* 1 also where an outer join found no row */
};

/*
 * The errors of a join of filtered inputs, whose rows come and go together when they share a key
 * or an input row. For values of one sign, the variance estimate is unbiased for any number of
 * tables, and with rates that differ from row to row. For others it can be a little too large.
 *
 * Inputs sampled without a universe filter have the key rate 1. Where their rows were drawn in
 * fixed numbers and not by coins, the variance of a count or of a sum of one sign is overstated.
 */
class UniverseModel final : public SampleModel
{
public:
    /* `tables` counts the inputs that flip coins, and may be 0. */
    UniverseModel(Memory &memory, int tables) : tables_(tables), rows_(memory), coins_(memory) {}

    /*
     * Appends a row of the join and returns its position.
     *
     * `key` identifies the hash that the row's fate hung on, and `key_rate` is the lowest universe
     * rate among its inputs. Rows that share an input row must share the key, so pass a constant
     * where there is no universe filter. `coins` has an element for each table.
     */
    uint64_t add_row(uint64_t key, double key_rate, const RowCoin *coins);

    /* Forgets the rows, for a rescan. */
    void clear();

    /* Says that every rate was 1, for the rows that were not sampled too. */
    void mark_complete() { complete_ = true; }

    /* Says that no rate differs from row to row. */
    void mark_even() { even_ = true; }

    /* Says that the sample has all of the join's rows in this row's stratum. */
    void mark_stratum_complete(uint64_t row) { rows_[row].stratum_is_complete = true; }

    uint64_t sample_size() const override { return rows_.size(); }
    double factor(uint64_t row) const override { return rows_[row].factor; }
    Variance variance_of_total(Observations &values) const override;
    bool is_census(const Group &group) const override;
    bool has_even_clusters() const override { return even_; }
    uint64_t cluster(uint64_t row) const override { return rows_[row].key; }
    bool has_whole_cluster(uint64_t row) const override
    {
        return rows_[row].factor == 1 / rows_[row].key_rate;
    }

private:
    struct Row
    {
        uint64_t key;
        double key_rate;
        double factor;
        bool stratum_is_complete;
    };
    struct Cell;
    struct Sums;

    const RowCoin &coin(const Observation &value, int table) const
    {
        return coins_[value.row * tables_ + table];
    }

    Cell sum_cell(Observation *first, Observation *last) const;
    Wide shared_coins(Observation *first, Observation *last, int from_table, Sums *parts) const;

    int tables_;
    bool complete_ = false;
    bool even_ = false;
    Array<Row> rows_;
    Array<RowCoin> coins_;
};

} // namespace joinsample
