#include "base/int_map.h"

#include <functional>
#include <gtest/gtest.h>
#include <map>

#include "base/sort.h"
#include "sampling/random.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

void expect_same_as_std_map(const std::function<int64_t(int64_t)> &key_at)
{
    TestMemory memory;
    IntMap map(memory);
    std::map<int64_t, uint32_t> expected;

    for (int64_t i = 0; i < 20000; i++)
    {
        const int64_t key = key_at(i);
        const auto fresh = static_cast<uint32_t>(expected.size());

        ASSERT_EQ(map.find_or_add(key, fresh), expected.emplace(key, fresh).first->second);
    }

    std::vector<int64_t> sought = {INT64_MIN, INT64_MAX, 0};
    for (const auto &entry : expected)
        for (const int step : {-1, 0, 1})
            sought.push_back(static_cast<int64_t>(static_cast<uint64_t>(entry.first) + step));

    std::vector<uint32_t> groups(sought.size());
    map.find_all(sought.data(), static_cast<int>(sought.size()), groups.data());
    for (size_t i = 0; i < sought.size(); i++)
    {
        const auto found = expected.find(sought[i]);

        ASSERT_EQ(groups[i], found == expected.end() ? no_group : found->second);
        ASSERT_EQ(map.find(sought[i]), groups[i]);
    }
}

} // namespace

TEST(IntMap, HoldsAscendingKeys)
{
    expect_same_as_std_map([](int64_t i) { return i / 3 * 7 - 5000; });
    expect_same_as_std_map([](int64_t i) { return INT64_MAX - 19999 + i; });
    expect_same_as_std_map([](int64_t i) { return i * i * i; });
}

TEST(IntMap, HoldsDenseKeysInAnyOrder)
{
    expect_same_as_std_map([](int64_t i) { return -i; });
    expect_same_as_std_map([](int64_t i) { return INT64_MIN + 19999 - i; });
    expect_same_as_std_map([](int64_t i) { return static_cast<int64_t>(scramble(i) % 50000); });
    expect_same_as_std_map([](int64_t i) { return i == 10000 ? 1 : 2 * i; });
}

TEST(IntMap, HoldsSparseKeys)
{
    expect_same_as_std_map([](int64_t i) { return static_cast<int64_t>(scramble(i / 2)); });
    expect_same_as_std_map([](int64_t i) { return i == 9 ? INT64_MIN : i == 99 ? INT64_MAX : i; });
}

TEST(RankedKeys, TheProcessorsOwnCodeAgreesWithThePortable)
{
    TestMemory memory;
    RankedKeys keys(memory);
    std::vector<int64_t> sought;

    for (int64_t key = -300; key < 300; key++)
    {
        if (std::abs(key) < 200 && scramble(key) % 3 != 0)
            keys.append(&key, 1);
        sought.push_back(key);
    }
    for (const int count : {0, 7, 8, 9, 599})
    {
        std::vector<uint32_t> best(600, 12345);
        std::vector<uint32_t> portable = best;

        keys.rank_all(sought.data(), count, best.data());
        keys.rank_all_portably(sought.data(), count, portable.data());
        EXPECT_EQ(best, portable);
    }
}

TEST(Sort, BothSortsAreStable)
{
    using Item = std::array<uint64_t, 2>;
    const auto less = [](const Item &a, const Item &b) { return a[0] < b[0]; };

    for (const uint64_t size : {0, 1, 255, 256, 5000})
    {
        TestMemory memory;
        std::vector<Item> expected;
        Array<Item> by_radix(memory);
        Array<Item> by_merging(memory);

        for (uint64_t i = 0; i < size; i++)
            expected.push_back({scramble(i % 97) & 0xf00000ff00000f01, i});
        by_radix.append(expected.data(), size);
        by_merging.append(expected.data(), size);

        std::stable_sort(expected.begin(), expected.end(), less);
        radix_sort(by_radix, [](const Item &item) { return item[0]; });
        merge_sort(by_merging, less);
        EXPECT_EQ(std::vector<Item>(by_radix.begin(), by_radix.end()), expected);
        EXPECT_EQ(std::vector<Item>(by_merging.begin(), by_merging.end()), expected);
    }
}

} // namespace joinsample
