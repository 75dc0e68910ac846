#include "base/byte_map.h"

#include <functional>
#include <gtest/gtest.h>
#include <map>

#include "sampling/random.h"
#include "test_host.h"

namespace joinsample
{
namespace
{

Bytes view(const std::string &key)
{
    return {key.data(), key.size()};
}

/* Adds the first half of the keys, and looks for all. */
void expect_same_as_std_map(int count, const std::function<std::string(int)> &key_at)
{
    TestMemory memory;
    ByteMap map(memory);
    std::map<std::string, uint32_t> expected;
    std::vector<std::string> keys(count);
    std::vector<Bytes> views(count);
    std::vector<uint32_t> groups(count);

    for (int i = 0; i < count; i++)
    {
        keys[i] = key_at(i);
        views[i] = view(keys[i]);
    }
    for (int i = 0; i < count / 2; i++)
    {
        const auto fresh = static_cast<uint32_t>(expected.size());

        ASSERT_EQ(map.find_or_add(views[i], fresh), expected.emplace(keys[i], fresh).first->second);
    }
    map.find_all(views.data(), count, groups.data());
    for (int i = 0; i < count; i++)
    {
        const auto found = expected.find(keys[i]);

        ASSERT_EQ(groups[i], found != expected.end() ? found->second : no_group);
        ASSERT_EQ(map.find(views[i]), groups[i]);
    }
}

TEST(ByteMap, IsEmptyAtFirst)
{
    expect_same_as_std_map(1, [](int) { return "12345678"; });
}

TEST(ByteMap, TellsRepeatsOfOneByteApart)
{
    expect_same_as_std_map(600, [](int i) { return std::string(8 + i * 7 % 401, '\0'); });
}

TEST(ByteMap, ReadsEveryByte)
{
    expect_same_as_std_map(20000, [](int i) {
        std::string key(8 + absorb(1, i) % 40, 'a');

        key[absorb(2, i) % key.size()] = static_cast<char>(absorb(3, i) % 8);
        return key;
    });
}

/* Among so many, a few keys meet a slot that has their part of the hash and another key. */
TEST(ByteMap, ComparesKeysWhoseHashesAgree)
{
    expect_same_as_std_map(2'000'000, [](int i) { return std::to_string(10'000'000 + i); });
}

} // namespace
} // namespace joinsample
