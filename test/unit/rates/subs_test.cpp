#include "rates/subs.h"

#include <vector>

#include <gtest/gtest.h>

namespace joinsample
{
namespace
{

const std::vector<SubsGroup> groups{{3, 3}, {150, 40}, {5000, 4}, {94847, 9000}};

SubsAllocation allocation_of(const std::vector<SubsGroup> &all)
{
    SubsAllocation allocation(100, 10);
    for (SubsGroup group : all)
        allocation.add_group(group);
    return allocation;
}

TEST(Subs, TinyGroupsReserveOnlyTheRowsTheyHave)
{
    EXPECT_DOUBLE_EQ(allocation_of(groups).least_budget(), 303.0 / 100000);
    EXPECT_EQ(allocation_of({}).least_budget(), 0);
}

TEST(Subs, SpendsTheBudgetAndKeepsEveryReserve)
{
    SubsAllocation allocation = allocation_of(groups);

    for (double budget : {allocation.least_budget(), 0.01, 0.5, 1.0})
    {
        double spent = 0;
        for (SubsGroup group : groups)
        {
            Rates rates = allocation.rates(group, budget, 0.02);
            double expected_rows = group.rows * rates.universe * rates.row;
            EXPECT_LE(rates.universe, 1);
            EXPECT_LE(rates.row, 1);
            EXPECT_GE(expected_rows, std::min(group.rows, 100.0) - 1e-9);
            spent += expected_rows;
        }
        EXPECT_NEAR(spent, budget * 100000, 1e-6);
    }
}

TEST(Subs, OnlyGroupsWithEnoughKeysAreFilteredByKey)
{
    SubsAllocation allocation = allocation_of(groups);

    EXPECT_EQ(allocation.rates(groups[2], 0.01, 0.02).universe, 1);
    EXPECT_EQ(allocation.rates(groups[3], 0.01, 0.02).universe, 0.1);
    EXPECT_EQ(allocation.rates(groups[3], 0.01, 0.3).universe, 0.3);
}

TEST(Subs, ATableOfTinyGroupsIsKeptWhole)
{
    SubsAllocation allocation = allocation_of({{3, 3}, {50, 50}});
    Rates rates = allocation.rates({50, 50}, 1, 0.1);

    EXPECT_EQ(allocation.least_budget(), 1);
    EXPECT_EQ(rates.universe * rates.row, 1);
}

} // namespace
} // namespace joinsample
