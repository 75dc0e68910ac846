/*
 * With z = factor * value, Horvitz and Thompson estimate a total's variance by summing, over pairs
 * of sample rows with one key,
 *
 *     z z' (1 - max(p, p') * the product of q over the tables where they share a row).
 *
 * Writing each q as 1 - (1 - q) turns that into an inclusion-exclusion over sets of tables, in
 * which a set needs only the squared totals of the cells that agree on it. For two tables these are
 * the sums K (by key), L and R (by either table's row) and D (by both):
 *
 *     (1 - p) K + p (1 - q1) L + p (1 - q2) R - p (1 - q1) (1 - q2) D.
 *
 * With values of both signs, such as the deviations from a mean, the last terms can cancel the
 * first: if one row of the second table was sampled, R is 0 and D is L. So the result is never less
 * than the part for the keys and any one table, which is the variance given the others' coins.
 */
#include "estimate/universe_model.h"

namespace joinsample
{

/* Sums of z z' over all pairs in a cell. */
struct UniverseModel::Cell
{
    Wide by_key = 0;  /* times 1 - max(p, p') */
    Wide by_coin = 0; /* times max(p, p') */
};

/* The independent parts that a variance rests on: keys and input rows. */
struct UniverseModel::Sums
{
    Array<Wide> by_table; /* the terms in L, R and so on */
    Wide sum = 0;
    Wide squares = 0;
    double count = 0;

    void add(Wide part)
    {
        sum += part;
        squares += part * part;
        count += part != 0 ? 1 : 0;
    }
};

uint64_t UniverseModel::add_row(uint64_t key, double key_rate, const RowCoin *coins)
{
    double probability = key_rate;
    for (int table = 0; table < tables_; table++)
        probability *= coins[table].rate;

    rows_.push_back({key, key_rate, 1 / probability, false});
    coins_.append(coins, tables_);
    return rows_.size() - 1;
}

void UniverseModel::clear()
{
    rows_.clear();
    coins_.clear();
    complete_ = false;
}

bool UniverseModel::is_census(const Group &group) const
{
    return complete_ || ((group.scope & scope_one_stratum) != 0 && !group.rows.empty() &&
                         rows_[group.rows[0].row].stratum_is_complete);
}

UniverseModel::Cell UniverseModel::sum_cell(Observation *first, Observation *last) const
{
    Cell cell;
    Wide at_lower_rates = 0;

    auto key_rate = [&](const Observation &value) { return rows_[value.row].key_rate; };
    for_each_run(first, last, key_rate, [&](Observation *next, Observation *end) {
        Wide rate = key_rate(*next);
        Wide total = 0;
        for (; next != end; next++)
            total += Wide{next->value} * factor(next->row);

        Wide pairs = total * (total + 2 * at_lower_rates);
        cell.by_key += (1 - rate) * pairs;
        cell.by_coin += rate * pairs;
        at_lower_rates += total;
    });
    return cell;
}

/* The inclusion-exclusion in one cell, over the nonempty sets of tables from `from_table` on. */
Wide UniverseModel::shared_coins(Observation *first, Observation *last, int from_table,
                                 Sums *parts) const
{
    /* A row alone shares every coin with itself, which spares the 2^tables terms. */
    if (last - first == 1)
    {
        Wide square = sum_cell(first, last).by_coin;
        Wide all_coins = 1;
        for (int table = from_table; table < tables_; table++)
        {
            all_coins *= coin(*first, table).rate;
            if (parts != nullptr)
                parts->by_table[table] += (1 - Wide{coin(*first, table).rate}) * square;
        }
        Wide part = (1 - all_coins) * square;
        if (parts != nullptr)
            parts->add(part);
        return part;
    }

    Wide sum = 0;
    for (int table = from_table; table < tables_; table++)
    {
        auto input_row = [&](const Observation &value) {
            return std::pair(coin(value, table).identity, coin(value, table).rate);
        };
        for_each_run(first, last, input_row, [&](Observation *cell, Observation *end) {
            Wide tails = 1 - Wide{coin(*cell, table).rate};
            if (tails == 0)
                return;
            Wide part = tails * sum_cell(cell, end).by_coin;
            sum += part - tails * shared_coins(cell, end, table + 1, nullptr);
            if (parts == nullptr)
                return;
            parts->add(part);
            parts->by_table[table] += part;
        });
    }
    return sum;
}

Variance UniverseModel::variance_of_total(Observations &values) const
{
    Wide by_keys = 0;
    Wide by_coins = 0;
    Sums parts{Array<Wide>(values.memory(), tables_, 0)};
    uint64_t keys = 0;
    bool keys_vary = false;

    auto key = [&](const Observation &value) { return rows_[value.row].key; };
    for_each_run(values.begin(), values.end(), key, [&](Observation *first, Observation *last) {
        keys++;
        keys_vary = keys_vary || std::any_of(first, last, [&](const Observation &value) {
                        return rows_[value.row].key_rate < 1;
                    });
        Wide by_key = sum_cell(first, last).by_key;
        parts.add(by_key);
        by_keys += by_key;
        by_coins += shared_coins(first, last, 0, &parts);
    });
    for (Wide by_table : parts.by_table)
        by_coins = std::max(by_coins, by_table);
    parts.by_table.release();

    Wide variance = by_keys + by_coins;

    /* However many rows one key has, they say nothing about the keys that were left out. */
    if (!(variance > 0) || (keys_vary && keys < 2))
        return {};
    auto effective = static_cast<double>(2 * parts.sum * parts.sum / parts.squares);
    return {variance, std::min(effective, parts.count - 1)};
}

} // namespace joinsample
