#include "rates/shard_summaries.h"

#include <array>
#include <cmath>
#include <random>
#include <vector>

#include <gtest/gtest.h>

#include "rates/workload_rates.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

HeaviestKeys counted(double largest, double keys)
{
    return {{KeyTotals::of_rows(largest), KeyTotals::of_rows(largest)}, keys * largest * largest};
}

WorkloadRates solve(Memory &memory, const HeaviestKeys *tables, double share)
{
    const int samples[] = {0, 1};
    WorkloadRates rates(memory);
    JoinMoments *cases[2] = {};

    for (const int which : {0, 1})
    {
        Wide squares[4];

        EXPECT_TRUE(worst_case_squares(tables, 2, which, squares));
        cases[which] = memory.make<JoinMoments>(memory, 2, squares);
        rates.join(0, rates.add_sample({}));
    }
    rates.add_term(*cases[0], samples, 1, cases[1]);
    rates.solve_for_share(share);
    return rates;
}

TEST(SiteSummaries, ACountHasThePapersRate)
{
    TestMemory memory;

    for (const auto &[left, right] : {std::pair(1, 1), {1, 500}, {2, 3}, {30, 20}, {900, 900}})
    {
        const HeaviestKeys tables[] = {counted(left, 40), counted(right, 7)};

        EXPECT_NEAR(solve(memory, tables, 0.01).sample(0).universe,
                    std::clamp(0.01 * std::sqrt((left - 1) * (right - 1)), 0.01, 1.0), 1e-5);
    }
}

TEST(SiteSummaries, TheErrorIsExactWhereAllKeysAreAlike)
{
    TestMemory memory;
    const HeaviestKeys tables[] = {counted(1, 1000), counted(4, 1000)};

    EXPECT_NEAR(solve(memory, tables, 0.01).relative_variance(0), 99.0 / 1000, 1e-9);
}

TEST(SiteSummaries, ASumMinimisesTheWorseOfItsTwoKeys)
{
    TestMemory memory;
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform(0, 1);
    const double budgets[] = {0.01, 0.01};

    for (int round = 0; round < 200; round++)
    {
        /* Many rows of value 1, and a few large ones. */
        const double many = 100 + 900 * uniform(random);
        const double large = std::sqrt(many) + (many / 2 - std::sqrt(many)) * uniform(random);
        const HeaviestKeys tables[] = {{{{many, many}, {2 * large, 2 * large * large}}, 0},
                                       counted(std::ceil(200 * uniform(random)), 1)};
        const auto worst = [&](double universe) {
            double variance = 0;

            for (const KeyTotals &key : tables[0].keys)
            {
                UniverseVariance one(memory, 2);
                const KeyTotals totals[] = {key, tables[1].keys[0]};

                one.add_key(totals);
                variance = std::max(variance, one.at(universe, budgets));
            }
            return variance;
        };
        const double chosen = worst(solve(memory, tables, 0.01).sample(0).universe);

        for (int step = 0; step <= 50; step++)
            ASSERT_LE(chosen, 1.001 * worst(std::pow(0.01, step / 50.0))) << "round " << round;
    }
}

TEST(SiteSummaries, AnEmptyTableHasNoMoments)
{
    TestMemory memory;
    const HeaviestKeys tables[] = {counted(3, 10), {}};
    const KeySketch empty(memory, 1);
    Wide squares[4];

    EXPECT_FALSE(worst_case_squares(tables, 2, 0, squares));
    EXPECT_FALSE(empty.average_squares(&empty, squares));
}

using Values = std::vector<double>;

/* Deals a key's rows out to the shards in turn. */
void add_key(KeySketch &sketch, int cell, const Values &values, size_t shards)
{
    for (size_t shard = 0; shard < shards; shard++)
    {
        double rows = 0;
        double sum = 0;

        for (size_t i = shard; i < values.size(); i += shards)
        {
            rows++;
            sum += values[i];
            sketch.add(cell, KeySketch::SumOfSquares, values[i] * values[i]);
        }
        sketch.add(cell, KeySketch::Rows, rows);
        sketch.add(cell, KeySketch::Sum, sum);
        sketch.add(cell, KeySketch::RowsRows, rows * rows);
        sketch.add(cell, KeySketch::RowsSum, rows * sum);
        sketch.add(cell, KeySketch::SumSum, sum * sum);
    }
}

std::array<double, 4> exact_squares(const std::vector<Values> &keys, const Values &partners)
{
    double size = 0;
    double answer = 0;
    std::array<double, 4> squares = {};

    for (size_t key = 0; key < keys.size(); key++)
        for (const double value : keys[key])
        {
            size += partners[key];
            answer += partners[key] * value;
        }
    for (size_t key = 0; key < keys.size(); key++)
    {
        double sum = 0;
        double of_rows = 0;

        for (const double value : keys[key])
        {
            sum += (value - answer / size) / answer;
            of_rows += std::pow((value - answer / size) / answer, 2);
        }
        for (int shared = 0; shared < 4; shared++)
            squares[shared] += ((shared & 1) != 0 ? of_rows : sum * sum) *
                               std::pow(partners[key], (shared & 2) != 0 ? 1 : 2);
    }
    return squares;
}

/* With 256 counters, an inner product of such vectors is off by about 10%. */
TEST(SiteSummaries, SketchesEstimateTheMomentsOfAnAverage)
{
    for (const size_t shards : {1, 4})
    {
        TestMemory memory;
        std::mt19937 random(shards);
        std::poisson_distribution<int> rows(10);
        std::normal_distribution<double> noise;
        std::vector<Values> keys(20000);
        Values partners;
        KeySketch first(memory, shards);
        KeySketch second(memory, shards);
        Wide squares[4];

        for (Values &values : keys)
        {
            const double level = 1000 + noise(random);
            const auto cell = static_cast<int>(random() % KeySketch::cell_count);

            values.resize(rows(random));
            std::generate(values.begin(), values.end(), [&] { return level + noise(random); });
            partners.push_back(rows(random));
            add_key(first, cell, values, shards);
            add_key(second, cell, Values(partners.back(), 1), shards);
        }

        const std::array<double, 4> exact = exact_squares(keys, partners);

        ASSERT_TRUE(first.average_squares(&second, squares));
        for (int shared = 0; shared < 4; shared++)
            EXPECT_NEAR(squares[shared] / exact[shared], 1, 0.4) << shards << " shards, " << shared;
    }
}

} // namespace
} // namespace joinsample
