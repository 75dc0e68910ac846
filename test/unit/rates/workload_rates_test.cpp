#include "rates/workload_rates.h"

#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include <gtest/gtest.h>

#include "rates/universe_rate.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

/* For each key, its rows in each table. */
using Frequencies = std::vector<std::vector<double>>;

Frequencies random_frequencies(const std::vector<double> &means, unsigned seed)
{
    std::mt19937 random(seed);
    Frequencies keys(5000);
    for (auto &key : keys)
        for (double mean : means)
            key.push_back(std::poisson_distribution<int>(mean)(random));
    return keys;
}

double join_size(const Frequencies &keys)
{
    double size = 0;
    for (const auto &key : keys)
        size += std::accumulate(key.begin(), key.end(), 1.0, std::multiplies<>());
    return size;
}

JoinMoments count_moments(Memory &memory, const Frequencies &keys)
{
    const size_t tables = keys[0].size();
    const double size = join_size(keys);
    std::vector<Wide> squares(size_t{1} << tables);

    for (size_t shared = 0; shared < squares.size(); shared++)
        for (const auto &key : keys)
        {
            Wide product = 1 / (size * size);
            for (size_t t = 0; t < tables; t++)
                product *= (shared >> t & 1) != 0 ? key[t] : key[t] * key[t];
            squares[shared] += product;
        }
    return {memory, static_cast<int>(tables), squares.data()};
}

const int in_order[] = {0, 1, 2, 3};

WorkloadRates one_query(Memory &memory, const Frequencies &keys,
                        const std::vector<WorkloadRates::Sample> &samples)
{
    WorkloadRates rates(memory);
    for (const auto &sample : samples)
        rates.join(0, rates.add_sample(sample));
    rates.add_term(count_moments(memory, keys), in_order, 1);
    return rates;
}

double share(const WorkloadRates &rates, int sample)
{
    return rates.sample(sample).universe * rates.sample(sample).row;
}

TEST(WorkloadRates, OneQueryGetsTheRateAndVarianceOfUniverseVariance)
{
    for (const auto &means : {std::vector<double>{10, 10}, {0.5, 0.5}, {3, 40, 2}, {3000, 2000}})
    {
        TestMemory memory;
        const Frequencies keys = random_frequencies(means, 1);
        UniverseVariance expected(memory, static_cast<int>(means.size()));
        for (const auto &key : keys)
        {
            std::vector<KeyTotals> totals(key.size());
            std::transform(key.begin(), key.end(), totals.begin(), KeyTotals::of_rows);
            expected.add_key(totals.data());
        }

        WorkloadRates rates =
            one_query(memory, keys, std::vector<WorkloadRates::Sample>(means.size(), {1000}));
        const double budgets[] = {0.001, 0.001, 0.001};
        rates.solve_for_share(0.001);

        const double p = rates.sample(0).universe;
        EXPECT_NEAR(p / expected.best_rate(budgets), 1, 1e-4);
        EXPECT_NEAR(rates.relative_variance(0) * std::pow(join_size(keys), 2) /
                        expected.at(p, budgets),
                    1, 1e-9);
    }
}

TEST(WorkloadRates, NoPointOfAGridSpendsTheBytesBetter)
{
    for (unsigned seed = 0; seed < 40; seed++)
    {
        TestMemory memory;
        std::mt19937 random(seed);
        auto between = [&](double low, double high) {
            return low * std::pow(high / low, std::uniform_real_distribution<>()(random));
        };
        const Frequencies keys = random_frequencies({between(0.3, 300), between(0.3, 300)}, seed);
        const double sizes[] = {between(1e6, 1e9), between(1e6, 1e9)};
        const double bytes = (sizes[0] + sizes[1]) * between(1e-4, 0.9);
        WorkloadRates rates = one_query(memory, keys, {{sizes[0]}, {sizes[1]}});

        rates.solve_for_bytes(bytes);
        EXPECT_NEAR((share(rates, 0) * sizes[0] + share(rates, 1) * sizes[1]) / bytes, 1, 1e-5);

        const JoinMoments moments = count_moments(memory, keys);
        double best = INFINITY;
        for (int split = 1; split < 200; split++)
            for (int step = 0; step <= 100; step++)
            {
                const double first = std::log(std::min(1.0, bytes * split / 200 / sizes[0]));
                const double second =
                    std::log(std::min(1.0, (bytes - std::exp(first) * sizes[0]) / sizes[1]));
                const double universe = std::max(first, second) * step / 100;
                const double rows[] = {first - universe, second - universe};
                best = std::min(best, moments.variance(universe, rows));
            }
        EXPECT_LE(rates.relative_variance(0), best * 1.001) << "seed " << seed;
    }
}

TEST(WorkloadRates, AHeavierQueryGetsMoreBytes)
{
    TestMemory memory;
    const JoinMoments moments = count_moments(memory, random_frequencies({2}, 1));
    WorkloadRates rates(memory);

    rates.add_term(moments, &in_order[rates.add_sample({1e9})], 1);
    rates.add_term(moments, &in_order[rates.add_sample({1e9})], 9);
    rates.solve_for_bytes(4e6);

    /* With variances in proportion to 1 / share, shares go by the weights' square roots. */
    EXPECT_NEAR(share(rates, 0), 0.001, 1e-6);
    EXPECT_NEAR(share(rates, 1), 0.003, 1e-6);
}

TEST(WorkloadRates, RespectsWhatSamplesAskFor)
{
    TestMemory memory;
    const Frequencies keys = random_frequencies({10, 10}, 1);

    WorkloadRates whole = one_query(memory, keys, {{1e9, 0, 0, true}, {1e9}});
    whole.solve_for_share(0.001);
    EXPECT_EQ(whole.sample(0).universe, 0.001);
    EXPECT_EQ(whole.sample(0).row, 1);
    whole.solve_for_bytes(1e6);
    EXPECT_EQ(whole.sample(0).row, 1);

    WorkloadRates groups = one_query(memory, keys, {{1e9, 0.009, 0.1}, {1e9}});
    EXPECT_NEAR(groups.least_bytes(), 9e6, 1);
    groups.solve_for_bytes(1e7);
    EXPECT_NEAR(share(groups, 0), 0.009, 1e-7);
    EXPECT_NEAR(share(groups, 1), 0.001, 1e-7);
    EXPECT_GE(groups.sample(1).universe, 0.1 - 1e-12);

    groups.solve_for_bytes(3e9);
    EXPECT_EQ(share(groups, 0), 1);
    EXPECT_EQ(groups.relative_variance(0), 0);
}

} // namespace
} // namespace joinsample
