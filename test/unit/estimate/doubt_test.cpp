/* The pages that a list of doubts needs, against the formulas of textbooks. */
#include "estimate/page_totals.h"

#include <gtest/gtest.h>

#include "test_host.h"

namespace joinsample
{
namespace
{

constexpr PageSample sample = {100, 1e9};

double pages_for(int count, Doubt doubt)
{
    TestMemory memory;
    Risk risk(memory, sample);

    for (int i = 0; i < count; i++)
        risk.add(doubt);
    return risk.pages_needed(0.95).enough;
}

TEST(Risk, OneNumberNeedsTheTextbookSize)
{
    EXPECT_NEAR(pages_for(1, {100}), square(1.96 * 100), 600);
}

TEST(Risk, RisksAddUp)
{
    EXPECT_NEAR(pages_for(10, {100}), square(2.807 * 100), 1200);
}

TEST(Risk, ABurstIsMetWithTheConfidence)
{
    EXPECT_NEAR(pages_for(1, {0, 0, 1000}), -std::log(0.05) * 1000, 40);
    EXPECT_TRUE(std::isinf(pages_for(1, Doubt::boundless())));
    EXPECT_TRUE(std::isinf(pages_for(1, {NAN})));
}

TEST(PageTotals, ARunOfPagesVariesOnlyAtItsEdges)
{
    PageTotals run;
    PageTotals scattered;

    for (uint64_t i = 0; i < 25; i++)
    {
        run.add({50}, 10 + i);
        scattered.add({50}, 4 * i + 1);
    }

    const auto spread = [](const PageTotals &totals) {
        return PageEstimator(Statistic::Count, totals, sample).doubt({}).spread;
    };

    EXPECT_NEAR(spread(scattered) / spread(run), 5, 1e-9);
}

} // namespace
} // namespace joinsample
