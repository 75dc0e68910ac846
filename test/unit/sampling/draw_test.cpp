#include "sampling/draw.h"

#include <gtest/gtest.h>

#include "chi_square.h"
#include "sampling/pilot.h"
#include "sampling/reservoir.h"
#include "sampling/weight_table.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

constexpr uint64_t seeds = 20000;

/* Numbers from zero, of which every `spacing`-th is a row. */
class Sieve final : public Numbering
{
public:
    Sieve(Number size, uint64_t spacing) : size_(size), spacing_(spacing) {}

    Number size(uint32_t /* stratum */) const override { return size_; }
    bool has_holes() const override { return spacing_ > 1; }

    bool resolve(uint32_t /* stratum */, Number number, RowRef *refs) override
    {
        refs[0] = static_cast<RowRef>(number / spacing_);
        return (number + 1) % spacing_ == 0;
    }

private:
    Number size_;
    uint64_t spacing_;
};

/* One table, whose rows are known by their places. */
class WeightedRows final : public Weighting
{
public:
    WeightedRows(Memory &memory, const std::vector<Weight> &weights) : table_(memory, true)
    {
        const std::vector<uint32_t> groups(weights.size(), 0);

        table_.add(groups.data(), weights.data(), static_cast<int>(weights.size()), 1);
        table_.arrange(Array<uint32_t>(memory));
    }

    Weight total(uint32_t stratum) const override { return table_.total(stratum); }
    bool has_holes() const override { return false; }

    bool descend(uint32_t stratum, Chooser &chooser, RowRef *refs) override
    {
        Weighing::Cursor cursor = {&chooser};

        refs[0] = table_.locate({stratum}, cursor);
        return true;
    }

private:
    WeightTable<Weighing> table_;
};

using Sampler = std::vector<RowRef> (*)(const std::vector<Weight> &, const Request &);

std::vector<RowRef> rows_of(Sample &sample)
{
    return {sample.row(0), sample.row(sample.size())};
}

std::vector<RowRef> by_descent(const std::vector<Weight> &weights, const Request &request)
{
    TestMemory memory;
    WeightedRows rows(memory, weights);
    StratumSizes sizes(memory);
    Sample sample(memory, 1);

    sizes.rows.push_back(1);
    draw_by_weight(rows, sizes, request, sample);
    return rows_of(sample);
}

std::vector<RowRef> by_reservoir(const std::vector<Weight> &weights, const Request &request)
{
    TestMemory memory;
    Reservoir reservoir(memory, request, true, 1);
    Sample sample(memory, 1);

    for (RowRef row = 0; row < weights.size(); row++)
        if (reservoir.offer(row, 0, weights[row]))
            reservoir.keep(&row);
    reservoir.finish(sample);
    return rows_of(sample);
}

class ByWeight : public testing::TestWithParam<Sampler>
{
};

INSTANTIATE_TEST_SUITE_P(Draw, ByWeight, testing::Values(by_descent, by_reservoir));

} // namespace

/* The heavy row leaves at once. The others must then keep their proportions. */
TEST_P(ByWeight, RowsFollowWhatRemains)
{
    std::vector<double> pairs(9);

    for (uint64_t seed = 0; seed < seeds; seed++)
    {
        const auto rows = GetParam()({1, 2, 5, 1e100L}, {Method::Rows, seed, 3});

        ASSERT_EQ(rows[0], 3U);
        pairs[rows[1] * 3 + rows[2]]++;
    }
    EXPECT_TRUE(fits(pairs, {0, 2. / 7, 5. / 7, 2. / 6, 0, 10. / 6, 5. / 3, 10. / 3, 0}));
    EXPECT_FALSE(fits(pairs, {0, 2, 5, 2, 0, 10, 5, 10, 0}));
}

TEST_P(ByWeight, DrawsAreIndependent)
{
    std::vector<double> pairs(9);

    for (uint64_t seed = 0; seed < seeds; seed++)
    {
        const auto rows = GetParam()({1, 2, 5}, {Method::Draws, seed, 2});

        pairs[rows[0] * 3 + rows[1]]++;
    }
    EXPECT_TRUE(fits(pairs, {1, 2, 5, 2, 4, 10, 5, 10, 25}));
    EXPECT_FALSE(fits(pairs, {1, 2, 5, 2, 4, 10, 5, 10, 20}));
}

TEST_P(ByWeight, CoinsAreIndependentAndCapped)
{
    const std::vector<Weight> weights = {1, 3, 4.9, 7, 10, 1e100L};
    std::vector<double> subsets(64);
    std::vector<double> exact(64, 1);
    std::vector<double> poisson(64, 1);

    for (size_t subset = 0; subset < 64; subset++)
        for (size_t row = 0; row < 6; row++)
        {
            const auto chance = static_cast<double>(std::min(1.0L, weights[row] / 10));
            const double too_low = chance < 1 ? 1 - std::exp(-chance) : 1;

            exact[subset] *= (subset >> row & 1) != 0 ? chance : 1 - chance;
            poisson[subset] *= (subset >> row & 1) != 0 ? too_low : 1 - too_low;
        }
    for (uint64_t seed = 0; seed < seeds; seed++)
    {
        size_t subset = 0;

        for (const RowRef row : GetParam()(weights, {Method::Bernoulli, seed, 0, 0.1}))
            subset += size_t{1} << row;
        subsets.at(subset)++;
    }
    EXPECT_TRUE(fits(subsets, exact));
    EXPECT_FALSE(fits(subsets, poisson));
}

/* Stopping at the last hit that is kept would overestimate the 10 rows by a quarter. */
TEST(Draw, FactorsAreUnbiasedDespiteHoles)
{
    for (const Method method : {Method::Rows, Method::Draws})
    {
        std::vector<double> counts(10);
        double total = 0;

        for (uint64_t seed = 0; seed < seeds; seed++)
        {
            TestMemory memory;
            Sieve sieve(100, 10);
            Sample sample(memory, 1);

            draw_uniformly(sieve, count_strata(memory, sieve, 1), {method, seed, 3}, sample);
            ASSERT_EQ(sample.size(), 3U);
            counts[*sample.row(2)]++;
            total += 3 * sample.design.rows[0].factor;
        }
        EXPECT_NEAR(total / seeds, 10, 0.2);
        EXPECT_TRUE(fits_uniform(counts));
    }
}

TEST(Draw, ThePilotTellsEmptyFromHopeless)
{
    TestMemory memory;
    const Request request = {Method::Draws, 1, 10};
    Sieve empty(500, 1000);
    Sieve hopeless(Number{1} << 100, uint64_t{1} << 60);
    StratumSizes sizes = count_strata(memory, empty, 1);

    EXPECT_TRUE(run_pilot(empty, sizes, request, Purpose::Pilot, 1, 1000).conclusive);
    EXPECT_TRUE(sizes.rows[0] == 0);

    sizes = count_strata(memory, hopeless, 1);
    EXPECT_FALSE(run_pilot(hopeless, sizes, request, Purpose::Pilot, 1, 1000).conclusive);
}

TEST(Draw, RefusesWhatIsTooLargeBeforeAllocating)
{
    TestMemory memory;
    Sieve largest(max_join_rows, 1);
    Sample sample(memory, 1);
    const StratumSizes sizes = count_strata(memory, largest, 1);

    EXPECT_THROW(count_strata(memory, Sieve(max_join_rows + 1, 1), 1), Exceeded);
    EXPECT_THROW(draw_uniformly(largest, sizes, {Method::Rows, 1, max_sample_rows + 1}, sample),
                 Exceeded);
    EXPECT_THROW(draw_uniformly(largest, sizes, {Method::Bernoulli, 1, 0, 1e-20}, sample),
                 Exceeded);
    EXPECT_LT(memory.peak_bytes(), 10000U);
}

TEST(Reservoir, IgnoresTheOrderOfArrivalAndStaysSmall)
{
    constexpr RowRef rows = 200000;

    for (const Request &request :
         {Request{Method::Rows, 7, 50}, Request{Method::Draws, 7, 50},
          Request{Method::Percent, 7, 0, 0.001, "001"}, Request{Method::Bernoulli, 7, 0, 0.001}})
    {
        std::vector<RowRef> samples[2];

        for (const bool backwards : {false, true})
        {
            TestMemory memory;
            Reservoir reservoir(memory, request, false, 1);
            Sample sample(memory, 1);

            for (RowRef i = 0; i < rows; i++)
                if (const RowRef row = backwards ? rows - 1 - i : i; reservoir.offer(row, i % 2, 1))
                    reservoir.keep(&row);
            reservoir.finish(sample);
            samples[backwards] = rows_of(sample);
            EXPECT_LT(memory.peak_bytes(), rows * sizeof(RowRef));
        }
        EXPECT_GE(samples[0].size(), 100U);
        EXPECT_EQ(samples[0], samples[1]);
    }
}

} // namespace joinsample
