/* The predicted and the estimated variance of joins of filtered inputs, against simulation. */
#include <cmath>
#include <random>
#include <vector>

#include <gtest/gtest.h>

#include "estimate/estimators.h"
#include "estimate/universe_model.h"
#include "rates/universe_rate.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

struct InputRow
{
    double value; /* a join row's is the product of its inputs' */
    double key_rate;
    RowCoin coin;
};

using Rows = std::vector<InputRow>;
using Key = std::vector<Rows>; /* by table */

/* Keys with 1 to 4 rows in each table. The first table has the values. */
std::vector<Key> make_keys(int count, double p, const std::vector<double> &row_rates)
{
    std::mt19937_64 random(1);
    std::vector<Key> keys(count, Key(row_rates.size()));
    uint64_t identity = 0;

    for (Key &key : keys)
        for (size_t t = 0; t < key.size(); t++)
            for (uint64_t rows = 1 + random() % 4; rows > 0; rows--)
                key[t].push_back({t == 0 ? 1.0 + random() % 9 : 1, p, {identity++, row_rates[t]}});
    return keys;
}

KeyTotals totals_of(const Rows &rows)
{
    KeyTotals totals{0, 0};
    for (const InputRow &row : rows)
        totals = {totals.sum + row.value, totals.sum_of_squares + row.value * row.value};
    return totals;
}

struct Sample
{
    Sample(const std::vector<Key> &keys, uint64_t seed) : model(memory, keys[0].size())
    {
        std::mt19937_64 random(seed);
        std::uniform_real_distribution<double> uniform;

        for (size_t k = 0; k < keys.size(); k++)
        {
            double hash = uniform(random);
            Key kept(keys[k].size());
            for (size_t t = 0; t < kept.size(); t++)
                for (const InputRow &row : keys[k][t])
                    if (hash < row.key_rate && uniform(random) < row.coin.rate)
                        kept[t].push_back(row);
            join(k, kept, 1, 1);
        }
    }

    void join(uint64_t key, const Key &kept, double value, double key_rate)
    {
        if (coins.size() == kept.size())
            return group.rows.push_back({value, model.add_row(key, key_rate, coins.data())});
        for (const InputRow &row : kept[coins.size()])
        {
            coins.push_back(row.coin);
            join(key, kept, value * row.value, std::min(key_rate, row.key_rate));
            coins.pop_back();
        }
    }

    TestMemory memory;
    UniverseModel model;
    Group group{memory};
    std::vector<RowCoin> coins;
};

struct Outcome
{
    double variance = 0;
    double claimed_variance = 0;
    double sum_coverage = 0;
    double avg_coverage = 0;
    double naive_coverage = 0; /* if the rows are taken for independent */
};

Outcome simulate(const std::vector<Key> &keys)
{
    constexpr int runs = 2000;
    double sum = 0;
    double count = 0;
    for (const Key &key : keys)
    {
        double partners = 1;
        for (size_t t = 1; t < key.size(); t++)
            partners *= key[t].size();
        sum += totals_of(key[0]).sum * partners;
        count += key[0].size() * partners;
    }

    auto covers = [](const Estimate &estimate, double truth) {
        return estimate.error && estimate.error->low <= truth && truth <= estimate.error->high ? 1.0
                                                                                               : 0;
    };
    Outcome outcome;
    for (int seed = 0; seed < runs; seed++)
    {
        Sample sample(keys, seed);
        Estimate estimate = estimate_sum(sample.model, sample.group, 0.95);
        double naive = 0;
        for (const Observation &row : sample.group.rows)
            naive += sample.model.factor(row.row) * (sample.model.factor(row.row) - 1) * row.value *
                     row.value;

        outcome.variance += std::pow(*estimate.value - sum, 2) / runs;
        outcome.claimed_variance += std::pow(estimate.error->standard_error, 2) / runs;
        outcome.sum_coverage += covers(estimate, sum) / runs;
        outcome.avg_coverage +=
            covers(estimate_avg(sample.model, sample.group, 0.95), sum / count) / runs;
        outcome.naive_coverage +=
            (std::abs(*estimate.value - sum) < 1.96 * std::sqrt(naive) ? 1.0 : 0) / runs;
    }
    return outcome;
}

/* A variance over 2,000 runs has a relative error of 3.3%. */
void expect_honest(const Outcome &outcome)
{
    EXPECT_NEAR(outcome.claimed_variance / outcome.variance, 1, 0.13);
    EXPECT_NEAR(outcome.sum_coverage, 0.95, 0.03);
    EXPECT_NEAR(outcome.avg_coverage, 0.95, 0.03);
    EXPECT_LT(outcome.naive_coverage, 0.92);
}

TEST(UniverseModel, AgreesWithThePredictionAndTheSimulation)
{
    using Rates = std::pair<double, std::vector<double>>;
    for (const auto &[p, row_rates] : {Rates{0.3, {1, 1}}, Rates{1, {0.3, 0.5}},
                                       Rates{0.5, {0.6, 0.4}}, Rates{0.6, {0.5, 0.7, 0.4}}})
    {
        std::vector<Key> keys = make_keys(300, p, row_rates);
        TestMemory memory;
        UniverseVariance predicted(memory, row_rates.size());
        for (const Key &key : keys)
        {
            std::vector<KeyTotals> totals(key.size());
            std::transform(key.begin(), key.end(), totals.begin(), totals_of);
            predicted.add_key(totals.data());
        }
        std::vector<double> budgets = row_rates;
        for (double &budget : budgets)
            budget *= p;

        Outcome outcome = simulate(keys);
        expect_honest(outcome);
        EXPECT_NEAR(outcome.claimed_variance / predicted.at(p, budgets.data()), 1, 0.025);
    }
}

TEST(UniverseModel, AllowsRatesThatDifferWithinAKey)
{
    std::vector<Key> keys = make_keys(300, 0.8, {0.9, 0.7});
    for (Key &key : keys)
        key[0][0] = {key[0][0].value, 0.3, {key[0][0].coin.identity, 0.5}};
    expect_honest(simulate(keys));
}

TEST(UniverseModel, IsTheSumOverPairsOfRows)
{
    /* Three tables; the second row is null-extended in the last. */
    std::vector<std::vector<RowCoin>> coins{{{0, 0.5}, {0, 0.4}, {0, 0.3}},
                                            {{0, 0.5}, {1, 0.9}, {}},
                                            {{1, 0.2}, {0, 0.4}, {0, 0.3}},
                                            {{0, 0.5}, {0, 0.4}, {1, 0.6}},
                                            {{2, 0.5}, {2, 0.4}, {2, 0.3}}};
    std::vector<uint64_t> key{7, 7, 7, 7, 8};
    std::vector<double> p{0.5, 0.5, 1, 0.25, 0.5};
    std::vector<double> y{3, -1, 4, 1, 5};
    TestMemory memory;
    UniverseModel model(memory, 3);
    Observations values(memory);
    for (size_t i = 0; i < y.size(); i++)
        values.push_back({y[i], model.add_row(key[i], p[i], coins[i].data())});

    double expected = 0;
    for (size_t i = 0; i < y.size(); i++)
        for (size_t j = 0; j < y.size(); j++)
        {
            double shared = key[i] == key[j] ? std::max(p[i], p[j]) : 1;
            for (int t = 0; t < 3; t++)
                if (coins[i][t].identity == coins[j][t].identity &&
                    coins[i][t].rate == coins[j][t].rate)
                    shared *= coins[i][t].rate;
            expected += (1 - shared) * y[i] * model.factor(i) * y[j] * model.factor(j);
        }
    EXPECT_NEAR(model.variance_of_total(values).value / expected, 1, 1e-12);
}

TEST(UniverseModel, OnePartnerDoesNotHideTheErrorOfAMean)
{
    TestMemory memory;
    UniverseModel model(memory, 2);
    Group group(memory);
    for (uint64_t i = 0; i < 100; i++)
    {
        RowCoin coins[] = {{i, 0.36}, {0, 0.01}};
        group.rows.push_back({i % 2 == 0 ? 1.0 : -1.0, model.add_row(7, 1, coins)});
    }
    EXPECT_NEAR(estimate_avg(model, group, 0.95).error->standard_error, 0.08, 1e-9);
}

TEST(UniverseModel, OneKeyGivesNoIntervalUnlessNothingWasFiltered)
{
    TestMemory memory;
    UniverseModel model(memory, 1);
    Group group(memory);
    for (uint64_t i = 0; i < 100; i++)
    {
        RowCoin coin{i, 0.5};
        group.rows.push_back({1, model.add_row(7, 0.1, &coin)});
    }
    EXPECT_FALSE(estimate_count(model, group, 0.95).error);

    Sample whole(make_keys(1, 1, {1, 1}), 0);
    whole.model.mark_complete();
    EXPECT_EQ(estimate_count(whole.model, whole.group, 0.95).error->standard_error, 0);
}

double best_count_rate(double left_rows, double right_rows, const double *budgets)
{
    TestMemory memory;
    UniverseVariance variance(memory, 2);
    KeyTotals key[] = {KeyTotals::of_rows(left_rows), KeyTotals::of_rows(right_rows)};
    variance.add_key(key, 1000);
    return variance.best_rate(budgets);
}

TEST(UniverseRate, MatchesTheClosedFormForTwoTables)
{
    double budgets[] = {0.001, 0.004};

    EXPECT_NEAR(best_count_rate(11, 41, budgets), std::sqrt(0.001 * 0.004 * 10 * 40), 1e-7);
    EXPECT_EQ(best_count_rate(1, 7, budgets), 0.004);
    EXPECT_EQ(best_count_rate(5000, 5000, budgets), 1);
}

TEST(UniverseRate, IsOnePercentOnThePapersUniformKeys)
{
    std::mt19937_64 random(1);
    std::poisson_distribution<int> rows(10);
    TestMemory memory;
    UniverseVariance variance(memory, 2);
    for (int i = 0; i < 100000; i++)
    {
        KeyTotals key[] = {KeyTotals::of_rows(rows(random)), KeyTotals::of_rows(rows(random))};
        variance.add_key(key);
    }
    double budgets[] = {0.001, 0.001};
    EXPECT_NEAR(variance.best_rate(budgets), 0.010, 0.0001);
}

TEST(UniverseRate, NoRateOnAGridBeatsItForThreeTables)
{
    TestMemory memory;
    UniverseVariance variance(memory, 3);
    KeyTotals key[] = {{40, 300}, KeyTotals::of_rows(30), KeyTotals::of_rows(9)};
    variance.add_key(key);
    double budgets[] = {0.01, 0.002, 0.02};

    double least = variance.at(variance.best_rate(budgets), budgets);
    for (int percent = 2; percent <= 100; percent++)
        EXPECT_LE(least, variance.at(percent / 100.0, budgets));
}

} // namespace
} // namespace joinsample
