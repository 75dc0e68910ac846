#include "rates/maxrand.h"

#include <cmath>
#include <random>
#include <vector>

#include <gtest/gtest.h>

#include "test_host.h"

namespace joinsample
{
namespace
{

double log_samples(const MaxRandStratum &stratum, double taken)
{
    double rows = stratum.rows;
    return stratum.partners *
           (std::lgamma(rows + 1) - std::lgamma(taken + 1) - std::lgamma(rows - taken + 1));
}

/* The best of all whole allocations, by dynamic programming over the budget. */
std::vector<uint64_t> optimum(const Array<MaxRandStratum> &strata, uint64_t budget)
{
    using Choice = std::pair<double, std::vector<uint64_t>>;
    std::vector<Choice> best(budget + 1, {-HUGE_VAL, {}});
    best[0].first = 0;

    for (const MaxRandStratum &stratum : strata)
    {
        std::vector<Choice> next(budget + 1, {-HUGE_VAL, {}});
        for (uint64_t spent = 0; spent <= budget; spent++)
            for (uint64_t taken = 0; taken <= std::min(stratum.rows, spent); taken++)
            {
                double score = best[spent - taken].first + log_samples(stratum, taken);
                if (score <= next[spent].first)
                    continue;
                next[spent] = {score, best[spent - taken].second};
                next[spent].second.push_back(taken);
            }
        best = next;
    }
    return best[budget].second;
}

/* The largest distance from the optimum, over 300 random cases of 3 to 9 strata. */
double worst_distance(void (*share)(Array<MaxRandStratum> &, double), uint64_t most_partners)
{
    std::mt19937_64 random(1);
    auto uniform = [&] { return std::uniform_real_distribution<double>()(random); };
    double worst = 0;

    for (int trial = 0; trial < 300; trial++)
    {
        TestMemory memory;
        Array<MaxRandStratum> strata(memory, 3 + trial % 7);
        uint64_t rows = 0;
        for (MaxRandStratum &stratum : strata)
        {
            stratum = {3 + random() % 30, 1 + random() % most_partners};
            rows += stratum.rows;
        }
        uint64_t budget = 1 + random() % rows;

        share(strata, budget);
        round_shares(strata.begin(), strata.end(), uniform);
        std::vector<uint64_t> best = optimum(strata, budget);
        uint64_t spent = 0;
        for (size_t i = 0; i < strata.size(); i++)
        {
            worst = std::max(worst, std::abs(1.0 * strata[i].sample - best[i]));
            spent += strata[i].sample;
        }
        EXPECT_EQ(spent, budget);
    }
    return worst;
}

TEST(MaxRand, ComesWithinTwoOfTheOptimum)
{
    EXPECT_LE(worst_distance(share_in_proportion, 1), 2);
    EXPECT_LE(worst_distance(share_by_partners, 5), 2);
    EXPECT_GT(worst_distance(share_in_proportion, 5), 2);
}

TEST(MaxRand, StrataWithoutPartnersGetNothingAndNoneMoreThanItHas)
{
    for (auto share : {share_in_proportion, share_by_partners})
        for (double budget : {0.0, 10.0, 1e9})
        {
            TestMemory memory;
            Array<MaxRandStratum> strata(memory);
            strata.push_back({50, 0});
            strata.push_back({30, 1});
            strata.push_back({70, 1000000});

            share(strata, budget);
            EXPECT_EQ(strata[0].share, 0);
            EXPECT_NEAR(strata[1].share + strata[2].share, std::min(budget, 100.0), 1e-9);
        }
}

/* A mean over 40,000 roundings has a standard error of at most 0.0025. */
TEST(MaxRand, RoundingIsRightOnAverage)
{
    constexpr int runs = 40000;
    std::mt19937_64 random(1);
    auto uniform = [&] { return std::uniform_real_distribution<double>()(random); };
    std::vector<MaxRandStratum> strata;
    for (double share : {0.1, 2.7, 3.0, 0.5, 0.5, 1.95, 0.0, 0.2, 0.65})
        strata.push_back({10, 1, share});

    std::vector<double> means(strata.size());
    for (int run = 0; run < runs; run++)
    {
        round_shares(strata.data(), strata.data() + strata.size(), uniform);
        for (size_t i = 0; i < strata.size(); i++)
            means[i] += 1.0 * strata[i].sample / runs;
    }
    for (size_t i = 0; i < strata.size(); i++)
        EXPECT_NEAR(means[i], strata[i].share, 0.01);
}

} // namespace
} // namespace joinsample
