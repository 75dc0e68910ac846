#include "sampling/random.h"

#include <gtest/gtest.h>
#include <set>

#include "chi_square.h"
#include "sampling/distinct_numbers.h"
#include "sampling/request.h"
#include "test_host.h"

namespace joinsample
{

/* A remainder would give the first third of these bounds twice its share. */
TEST(Random, HasNoModuloBias)
{
    for (const Number third : {Number{1} << 62, Number{1} << 126})
    {
        Random random(0, Purpose::Draw);
        std::vector<double> exact(3);
        std::vector<double> by_remainder(3);

        for (int i = 0; i < 3000; i++)
        {
            exact[static_cast<size_t>(random.below(3 * third) / third)]++;
            by_remainder[random.bits() % 4 % 3]++;
        }
        EXPECT_TRUE(fits_uniform(exact));
        EXPECT_FALSE(fits_uniform(by_remainder));
    }
}

TEST(Random, NeighbouringSeedsAreUnrelated)
{
    std::vector<double> pairs(64);

    for (uint64_t seed = 0; seed < 20000; seed += 2)
        pairs[Random(seed, Purpose::Draw).bits() % 8 * 8 +
              Random(seed + 1, Purpose::Draw).bits() % 8]++;
    EXPECT_TRUE(fits_uniform(pairs));
}

TEST(Random, GapsAreGeometric)
{
    Random random(1, Purpose::Draw);
    std::vector<double> counts(4);

    for (int i = 0; i < 20000; i++)
        counts[static_cast<size_t>(random.gap(0.5, 3))]++;
    EXPECT_TRUE(fits(counts, {4, 2, 1, 1}));
    EXPECT_FALSE(fits(counts, {4, 2, 2, 1}));
}

TEST(Random, HugeGapsReachEveryRow)
{
    Random random(1, Purpose::Draw);
    std::vector<double> low_bits(16);
    std::vector<double> above_mean(2);

    for (int i = 0; i < 20000; i++)
    {
        const Number gap = random.gap(1e-30, max_join_rows);

        low_bits[static_cast<size_t>(gap % 16)]++;
        above_mean[static_cast<double>(gap) > 1e30]++;
    }
    EXPECT_TRUE(fits_uniform(low_bits));
    EXPECT_TRUE(fits(above_mean, {1 - std::exp(-1), std::exp(-1)}));
}

/* The fifth and sixth numbers lie on both sides of the switch from rejecting to listing. */
TEST(DistinctNumbers, GivesEveryPermutationAlike)
{
    constexpr int bound = 48;
    TestMemory memory;
    Random random(2, Purpose::Draw);
    DistinctNumbers numbers(memory, random);
    std::vector<double> pairs(bound * bound);
    std::vector<double> possible(bound * bound, 1);

    for (int i = 0; i < bound; i++)
        possible[i * bound + i] = 0;
    for (int run = 0; run < 30000; run++)
    {
        std::vector<int> order;

        for (numbers.restart(bound); !numbers.exhausted();)
            order.push_back(static_cast<int>(numbers.next()));
        if (run < 100)
        {
            ASSERT_EQ(std::set<int>(order.begin(), order.end()).size(), size_t{bound});
        }
        pairs[order[4] * bound + order[5]]++;
    }
    EXPECT_TRUE(fits(pairs, possible));
    EXPECT_FALSE(fits_uniform(pairs));
}

TEST(Request, RoundsAPercentageUpExactly)
{
    const auto quota = [](const char *decimals, Number rows) {
        return Request{Method::Percent, 0, 0, 0, decimals}.quota(rows);
    };

    EXPECT_TRUE(quota("07", 100) == 7); /* 0.07 * 100 is above 7 in floating point */
    EXPECT_TRUE(quota("07", 101) == 8);
    EXPECT_TRUE(quota("00", 101) == 0);
    EXPECT_TRUE(quota("000000000000000000000000000000000000000000001", max_join_rows) == 1);
    EXPECT_TRUE(quota("50", max_join_rows) == Number{1} << 126);
    EXPECT_TRUE(quota(nullptr, 5) == 5);
}

} // namespace joinsample
