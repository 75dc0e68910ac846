/* The estimators on samples drawn here, without a server. All seeds are fixed. */
#include "estimate/estimators.h"

#include <cmath>
#include <functional>
#include <numeric>
#include <random>
#include <set>
#include <vector>

#include <gtest/gtest.h>

#include "estimate/design_model.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

constexpr Scope whole_join = scope_whole_strata | scope_unfiltered;

struct Candidate
{
    double value = 0;
    bool in_group = true;
    bool in_join = true;
    double weight = 1;
};

using Population = std::vector<std::vector<Candidate>>; /* by stratum */

/* A reference sampler, which follows sampling/design.h in the plainest way. */
struct Sample
{
    Sample(const Population &population, Scheme scheme, bool weighted, uint64_t size, uint64_t seed)
        : random(seed)
    {
        design.scheme = scheme;
        design.weighted = weighted;
        for (const auto &candidates : population)
        {
            design.strata.push_back({});
            if (scheme == Scheme::CoinFlips)
                flip(candidates, size);
            else
                draw(candidates, size);
        }
    }

    void add(const Candidate &candidate, double factor)
    {
        if (candidate.in_group)
            group.rows.push_back({candidate.value, design.rows.size()});
        design.rows.push_back({factor, static_cast<uint32_t>(design.strata.size() - 1)});
        design.strata.back().rows++;
    }

    double weight(const Candidate &candidate) const
    {
        return design.weighted ? candidate.weight : 1;
    }

    std::vector<double> running_weights(const std::vector<Candidate> &candidates) const
    {
        std::vector<double> running{0};
        for (const Candidate &candidate : candidates)
            running.push_back(running.back() + weight(candidate));
        return running;
    }

    void flip(const std::vector<Candidate> &candidates, uint64_t size)
    {
        double total = running_weights(candidates).back();
        for (const Candidate &candidate : candidates)
        {
            double chance = std::min(1.0, size * weight(candidate) / total);
            if (candidate.in_join && uniform(random) < chance)
                add(candidate, 1 / chance);
        }
    }

    void draw(std::vector<Candidate> candidates, uint64_t size)
    {
        bool replace = design.scheme == Scheme::WithReplacement;
        std::vector<double> running = running_weights(candidates);
        std::vector<Candidate> hits;
        Stratum &stratum = design.strata.back();

        for (uint64_t &i = stratum.trials; replace || i < candidates.size(); i++)
        {
            size_t pick = i;
            if (replace)
                pick = std::upper_bound(running.begin(), running.end(),
                                        uniform(random) * running.back()) -
                       running.begin() - 1;
            else
                std::swap(candidates[i], candidates[i + random() % (candidates.size() - i)]);
            if (candidates[pick].in_join && hits.size() == size)
                break;
            if (candidates[pick].in_join)
                hits.push_back(candidates[pick]);
        }
        stratum.fraction = replace ? 0 : 1.0 * stratum.trials / candidates.size();
        stratum.complete = stratum.fraction == 1;
        for (const Candidate &candidate : candidates)
            stratum.has_holes |= !candidate.in_join;
        for (const Candidate &hit : hits)
            add(hit, running.back() / weight(hit) / stratum.trials);
    }

    std::mt19937_64 random;
    std::uniform_real_distribution<double> uniform;
    TestMemory memory;
    Design design{memory};
    Group group{memory};
    DesignModel model{design};
};

Population population_of(const std::vector<double> &values)
{
    Population population(1);
    for (double value : values)
        population[0].push_back({value});
    return population;
}

Population generated(size_t size, const std::function<double(size_t)> &value)
{
    std::vector<double> values;
    for (size_t i = 0; i < size; i++)
        values.push_back(value(i));
    return population_of(values);
}

struct Plan
{
    const char *name;
    Scheme scheme;
    int strata;
    bool weighted;
    bool holes;
};

/* Skewed values. Strata differ in size and level, and the group is 60% of each. */
Population skewed_population(const Plan &plan)
{
    std::mt19937_64 random(1);
    std::gamma_distribution<double> gamma(2);
    Population population(plan.strata);

    for (int stratum = 0; stratum < plan.strata; stratum++)
        for (int i = 0; i < 2400 * (stratum + 1) / (plan.strata * plan.strata); i++)
        {
            double value = gamma(random) * (10 + 3 * stratum);
            population[stratum].push_back({value, random() % 5 < 3,
                                           !plan.holes || random() % 2 == 0,
                                           value + 20 * gamma(random)});
        }
    return population;
}

std::vector<double> sorted_group(const Population &population)
{
    std::vector<double> values;
    for (const auto &stratum : population)
        for (const Candidate &candidate : stratum)
            if (candidate.in_group && candidate.in_join)
                values.push_back(candidate.value);
    std::sort(values.begin(), values.end());
    return values;
}

struct Tally
{
    void add(const Estimate &estimate)
    {
        runs++;
        sum += *estimate.value - truth;
        squares += std::pow(*estimate.value - truth, 2);
        if (!estimate.error)
            return;
        claimed += std::pow(estimate.error->standard_error, 2);
        covered += estimate.error->low <= truth && truth <= estimate.error->high;
    }

    double coverage() const { return covered / runs; }
    double bias_in_standard_errors() const { return std::abs(sum) / std::sqrt(squares); }

    double truth;
    double runs = 0, sum = 0, squares = 0, claimed = 0, covered = 0;
};

class Coverage : public testing::TestWithParam<Plan>
{
};

/* At 2,000 runs, a true coverage of 94% leaves 92% to 98% once in 10,000 tries. */
TEST_P(Coverage, IntervalsHoldTheTruth95TimesIn100)
{
    const Plan &plan = GetParam();
    Population population = skewed_population(plan);
    std::vector<double> values = sorted_group(population);
    double size = values.size();
    double total = std::accumulate(values.begin(), values.end(), 0.0);
    double squares = 0;
    for (double value : values)
        squares += std::pow(value - total / size, 2);

    Tally count{size}, sum{total}, avg{total / size}, stddev{std::sqrt(squares / (size - 1))};
    Tally quantile{values[static_cast<size_t>(std::ceil(0.75 * size)) - 1]};
    for (int seed = 0; seed < 2000; seed++)
    {
        Sample sample(population, plan.scheme, plan.weighted, 400 / plan.strata, seed);
        count.add(estimate_count(sample.model, sample.group, 0.95));
        sum.add(estimate_sum(sample.model, sample.group, 0.95));
        avg.add(estimate_avg(sample.model, sample.group, 0.95));
        stddev.add(estimate_stddev(sample.model, sample.group, 0.95));
        quantile.add(estimate_quantile(sample.model, sample.group, 0.75, 0.95));
    }

    for (const Tally *tally : {&count, &sum, &avg, &quantile})
        EXPECT_NEAR(tally->coverage(), 0.95, 0.03) << "truth " << tally->truth;

    /* A spread's error depends on the fourth moment, which 240 skewed rows barely pin down. */
    EXPECT_NEAR(stddev.coverage(), 0.94, 0.04);
    for (const Tally *tally : {&count, &sum, &avg})
    {
        EXPECT_LT(tally->bias_in_standard_errors(), 4) << "truth " << tally->truth;
        EXPECT_NEAR(tally->claimed / tally->squares, 1, 0.13) << "truth " << tally->truth;
    }
}

INSTANTIATE_TEST_SUITE_P(
    Estimators, Coverage,
    testing::Values(Plan{"rows", Scheme::WithoutReplacement, 1, false, false},
                    Plan{"rows_holes", Scheme::WithoutReplacement, 1, false, true},
                    Plan{"rows_strata", Scheme::WithoutReplacement, 4, false, false},
                    Plan{"rows_strata_holes", Scheme::WithoutReplacement, 4, false, true},
                    Plan{"draws", Scheme::WithReplacement, 1, false, false},
                    Plan{"draws_weights", Scheme::WithReplacement, 1, true, false},
                    Plan{"draws_everything", Scheme::WithReplacement, 4, true, true},
                    Plan{"coins", Scheme::CoinFlips, 1, false, false},
                    Plan{"coins_weights", Scheme::CoinFlips, 1, true, true}),
    [](const auto &info) { return info.param.name; });

TEST(Estimators, TheCoverageTestRejectsAForgottenPopulationCorrection)
{
    Population population = generated(500, [](size_t i) { return i; });
    Tally sum{499.0 * 500 / 2};
    for (int seed = 0; seed < 2000; seed++)
    {
        Sample sample(population, Scheme::WithoutReplacement, false, 300, seed);
        sample.design.strata[0].fraction = 0;
        sum.add(estimate_sum(sample.model, sample.group, 0.95));
    }
    EXPECT_GT(sum.coverage(), 0.98);
}

TEST(Estimators, MatchTheTextbookOnASmallSample)
{
    TestMemory memory;
    Design design(memory);
    Group group(memory);
    design.strata.push_back({5, 5, 0.05});
    for (double value : {1, 2, 3, 4, 5})
    {
        group.rows.push_back({value, design.rows.size()});
        design.rows.push_back({20, 0});
    }

    Estimate sum = estimate_sum(DesignModel(design), group, 0.95);
    double error = 100 * std::sqrt(0.95 * 2.5 / 5);
    EXPECT_DOUBLE_EQ(*sum.value, 300);
    EXPECT_DOUBLE_EQ(sum.error->standard_error, error);
    EXPECT_NEAR(sum.error->high, 300 + 2.776445 * error, 1e-4);
    EXPECT_DOUBLE_EQ(*estimate_stddev(DesignModel(design), group, 0.95).value, std::sqrt(2.5));
}

TEST(Estimators, ACensusIsExact)
{
    Sample sample(population_of({4, 1, 7, 8}), Scheme::WithoutReplacement, false, 10, 0);
    auto expect_exact = [](const Estimate &estimate, double truth) {
        EXPECT_DOUBLE_EQ(*estimate.value, truth);
        EXPECT_EQ(estimate.error->standard_error, 0);
        EXPECT_EQ(estimate.error->low, estimate.error->high);
    };

    expect_exact(estimate_count(sample.model, sample.group, 0.95), 4);
    expect_exact(estimate_sum(sample.model, sample.group, 0.95), 20);
    expect_exact(estimate_avg(sample.model, sample.group, 0.95), 5);
    expect_exact(estimate_stddev(sample.model, sample.group, 0.95), std::sqrt(10));
    expect_exact(estimate_quantile(sample.model, sample.group, 0.5, 0.95), 4);
    expect_exact(estimate_distinct(sample.model, sample.group, {4, 4}, 0.95), 4);
}

TEST(Estimators, EqualValuesAreNotMistakenForCertainty)
{
    Sample sample(generated(1000, [](size_t) { return 0.1; }), Scheme::WithoutReplacement, false,
                  70, 0);

    EXPECT_FALSE(estimate_count(sample.model, sample.group, 0.95).error);
    EXPECT_FALSE(estimate_sum(sample.model, sample.group, 0.95).error);
    EXPECT_FALSE(estimate_avg(sample.model, sample.group, 0.95).error);
    EXPECT_FALSE(estimate_stddev(sample.model, sample.group, 0.95).error);
    EXPECT_FALSE(estimate_quantile(sample.model, sample.group, 0.5, 0.95).error);

    sample.group.scope = whole_join | scope_sums_weights;
    Estimate count = estimate_count(sample.model, sample.group, 0.95);
    EXPECT_EQ(*count.value, 1000);
    EXPECT_EQ(count.error->standard_error, 0);
}

TEST(Estimators, RoundingInWeightedFactorsIsNotMistakenForEvidence)
{
    Population population = generated(1000, [](size_t i) { return 0.1 * (i + 1); });
    for (Candidate &candidate : population[0])
        candidate.weight = candidate.value;
    Sample sample(population, Scheme::WithReplacement, true, 70, 0);

    EXPECT_FALSE(estimate_sum(sample.model, sample.group, 0.95).error);
}

TEST(Estimators, NoRowOrOneRowGivesNoInterval)
{
    for (Scheme scheme : {Scheme::WithoutReplacement, Scheme::WithReplacement, Scheme::CoinFlips})
        for (size_t rows : {0, 1})
        {
            Sample sample(generated(1000, [](size_t i) { return i + 1; }), scheme, false, 50, 0);
            sample.group.rows.truncate(rows);

            EXPECT_FALSE(estimate_count(sample.model, sample.group, 0.95).error);
            EXPECT_FALSE(estimate_sum(sample.model, sample.group, 0.95).error);
            EXPECT_FALSE(estimate_avg(sample.model, sample.group, 0.95).error);
            EXPECT_FALSE(estimate_stddev(sample.model, sample.group, 0.95).error);
            EXPECT_FALSE(estimate_quantile(sample.model, sample.group, 0.5, 0.95).error);
            EXPECT_FALSE(estimate_distinct(sample.model, sample.group, {rows, rows}, 0.95).error);
        }
}

TEST(Estimators, ACompleteStratumIsExactOnlyForAGroupThatLiesWithinIt)
{
    Population population{{{1}, {2}}, std::vector<Candidate>(100, {3, false})};
    Sample sample(population, Scheme::WithoutReplacement, false, 5, 0);

    EXPECT_FALSE(estimate_sum(sample.model, sample.group, 0.95).error);
    sample.group.scope = scope_one_stratum;
    EXPECT_EQ(estimate_sum(sample.model, sample.group, 0.95).error->standard_error, 0);
}

/* Five exceptions are expected. Plain t intervals would be wrong 12 times in 100. */
TEST(Estimators, RareExceptionsWidenTheInterval)
{
    Population population = generated(2000, [](size_t i) { return i % 100 != 0; });
    int wrong = 0;
    for (int seed = 0; seed < 2000; seed++)
    {
        Sample sample(population, Scheme::WithReplacement, false, 500, seed);
        std::optional<ErrorBar> error = estimate_avg(sample.model, sample.group, 0.95).error;
        wrong += error && (error->low > 0.99 || error->high < 0.99);
    }
    EXPECT_LT(wrong, 100);
}

TEST(Estimators, AHugeOffsetLeavesTheErrorsAlone)
{
    auto errors = [](double offset) {
        Sample sample(generated(7000, [&](size_t i) { return offset + (i % 3) - 1.0; }),
                      Scheme::WithoutReplacement, false, 900, 0);
        return std::vector<double>{
            estimate_sum(sample.model, sample.group, 0.95).error->standard_error,
            estimate_avg(sample.model, sample.group, 0.95).error->standard_error,
            estimate_stddev(sample.model, sample.group, 0.95).error->standard_error,
            *estimate_stddev(sample.model, sample.group, 0.95).value};
    };
    std::vector<double> near = errors(0);
    std::vector<double> far = errors(1e12);
    for (size_t i = 0; i < near.size(); i++)
        EXPECT_NEAR(far[i] / near[i], 1, 1e-6);
}

TEST(Estimators, QuantilesAtTheEdgeHaveNoIntervalAndTiedOnesNoZeroError)
{
    Sample sample(generated(9000, [](size_t i) { return i % 3; }), Scheme::WithoutReplacement,
                  false, 900, 0);

    for (double fraction : {0.0, 0.9999, 1.0})
        EXPECT_FALSE(estimate_quantile(sample.model, sample.group, fraction, 0.95).error);
    ErrorBar median = *estimate_quantile(sample.model, sample.group, 0.5, 0.95).error;
    EXPECT_EQ(median.low, 1);
    EXPECT_EQ(median.high, 1);
    EXPECT_GT(median.standard_error, 0);
}

/* A few frequent values, with and without a crowd of unique ones that a sample barely sees. */
TEST(Estimators, DistinctBoundsHoldOnBothHardCases)
{
    for (size_t unique : {0, 150, 10000})
        for (Scheme scheme :
             {Scheme::WithoutReplacement, Scheme::WithReplacement, Scheme::CoinFlips})
        {
            Population population =
                generated(20000, [&](size_t i) { return i < unique ? 5 + i : i % 5; });
            Tally tally{5.0 + unique};
            for (int seed = 0; seed < 200; seed++)
            {
                Sample sample(population, scheme, false, 200, seed);
                std::multiset<double> values;
                for (const Observation &row : sample.group.rows)
                    values.insert(row.value);
                Frequencies seen;
                for (auto i = values.begin(); i != values.end(); i = values.upper_bound(*i))
                    seen = {seen.distinct + 1, seen.singletons + (values.count(*i) == 1)};
                tally.add(estimate_distinct(sample.model, sample.group, seen, 0.95));
            }
            EXPECT_GE(tally.coverage(), 0.95) << unique;
        }
}

} // namespace
} // namespace joinsample
