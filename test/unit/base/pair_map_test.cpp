#include "base/pair_map.h"

#include <gtest/gtest.h>
#include <map>

#include "sampling/random.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

/* Looks for each batch of random pairs before adding it. One member in a range is no_group. */
void expect_same_as_std_map(uint32_t first_range, uint32_t second_range)
{
    constexpr int batch = 291;
    TestMemory memory;
    PairMap map(memory);
    std::map<std::pair<uint32_t, uint32_t>, uint32_t> expected;

    for (uint64_t round = 0; round < 50; round++)
    {
        std::vector<uint32_t> firsts(batch);
        std::vector<uint32_t> seconds(batch);

        for (int i = 0; i < batch; i++)
        {
            firsts[i] = static_cast<uint32_t>(absorb(2 * round, i) % first_range - 1);
            seconds[i] = static_cast<uint32_t>(absorb(2 * round + 1, i) % second_range - 1);
        }

        std::vector<uint32_t> found = firsts;
        std::vector<uint32_t> added = firsts;

        map.find_all(found.data(), seconds.data(), batch);
        map.add_all(added.data(), seconds.data(), batch);
        for (int i = 0; i < batch; i++)
        {
            const auto known = expected.find({firsts[i], seconds[i]});

            ASSERT_EQ(found[i], known != expected.end() ? known->second : no_group);
        }
        for (int i = 0; i < batch; i++)
        {
            const std::pair pair(firsts[i], seconds[i]);

            ASSERT_EQ(added[i], firsts[i] == no_group || seconds[i] == no_group
                                    ? no_group
                                    : expected.emplace(pair, expected.size()).first->second);
        }
        ASSERT_EQ(map.size(), expected.size());
    }
}

TEST(PairMap, NumbersPairsAsTheyArrive)
{
    expect_same_as_std_map(3, 5000);
    expect_same_as_std_map(5000, 3);
    expect_same_as_std_map(100, 100);
}

} // namespace
} // namespace joinsample
