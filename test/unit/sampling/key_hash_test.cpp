#include "sampling/key_hash.h"

#include <functional>
#include <limits>
#include <string>

#include <gtest/gtest.h>

namespace joinsample
{
namespace
{

uint64_t text_bits(const std::string &text)
{
    return KeyHash(42).with_text(text.data(), text.size()).bits();
}

/* Stored samples depend on these. If one fails, mend the hash and not the number. */
TEST(KeyHash, ValuesAreFrozen)
{
    EXPECT_EQ(KeyHash(0).with_integer(0).bits(), 0xd49ffe2f0ef90131U);
    EXPECT_EQ(KeyHash(42).with_integer(1).bits(), 0x5234a6c3bb4ed52dU);
    EXPECT_EQ(KeyHash(42).with_integer(-1).bits(), 0x4b66997e22558383U);
    EXPECT_EQ(KeyHash(0.5).with_integer(INT64_MIN).bits(), 0x5c9bd26ece7ec6e3U);
    EXPECT_EQ(text_bits(""), 0x9665a3b9662c38e0U);
    EXPECT_EQ(text_bits("ATL"), 0x9be8534d78eb027eU);
    EXPECT_EQ(text_bits("12345678"), 0x3f328a228527b007U);
    EXPECT_EQ(text_bits("Zürich Flughafen"), 0x8f5eb825bf3de7a6U);
    EXPECT_EQ(KeyHash(42).with_integer(7).with_text("ATL", 3).bits(), 0x14d1d7b0d7de7d88U);
}

TEST(KeyHash, EqualSeedsAndTextsHashAlike)
{
    double nan = std::numeric_limits<double>::quiet_NaN();

    EXPECT_EQ(KeyHash(0.0).bits(), KeyHash(-0.0).bits());
    EXPECT_EQ(KeyHash(nan).bits(), KeyHash(-nan).bits());
    EXPECT_EQ(text_bits("ATL  "), text_bits("ATL"));
}

TEST(KeyHash, ColumnsKeepTheirOrderAndBounds)
{
    KeyHash seed(1);

    EXPECT_NE(seed.with_integer(1).with_integer(2).bits(),
              seed.with_integer(2).with_integer(1).bits());
    EXPECT_NE(seed.with_text("ab", 2).with_text("c", 1).bits(),
              seed.with_text("a", 1).with_text("bc", 2).bits());
    EXPECT_NE(seed.with_bytes("a\0", 2).bits(), seed.with_bytes("a", 1).bits());
}

/* Chi-square of 100,000 pairs over a 16 by 16 grid. Chance exceeds 378 once in a million. */
bool looks_independent(const std::function<double(int64_t)> &x,
                       const std::function<double(int64_t)> &y)
{
    constexpr int pairs = 100000;
    double cells[256] = {};
    for (int64_t i = 0; i < pairs; i++)
        cells[static_cast<int>(x(2 * i) * 16) * 16 + static_cast<int>(y(2 * i) * 16)]++;

    double statistic = 0;
    for (double cell : cells)
        statistic += std::pow(cell - pairs / 256.0, 2) / (pairs / 256.0);
    return statistic < 378;
}

TEST(KeyHash, NeighbouringKeysAndSeedsAreIndependent)
{
    auto number = [](double seed, int64_t key) {
        return KeyHash(seed).with_integer(key).fraction();
    };
    auto name = [](int64_t key) {
        std::string text = "customer " + std::to_string(key);
        return KeyHash(0).with_text(text.data(), text.size()).fraction();
    };
    auto weak = [](int64_t key) { return std::fmod(key * 0.6180339887, 1); };

    EXPECT_TRUE(looks_independent([&](int64_t i) { return number(0, i); },
                                  [&](int64_t i) { return number(0, i + 1); }));
    EXPECT_TRUE(looks_independent([&](int64_t i) { return number(1, i << 32); },
                                  [&](int64_t i) { return number(2, i << 32); }));
    EXPECT_TRUE(looks_independent([&](int64_t i) { return number(i, 1); },
                                  [&](int64_t i) { return number(i, 2); }));
    EXPECT_TRUE(looks_independent(name, [&](int64_t i) { return name(i + 1); }));
    EXPECT_FALSE(looks_independent(weak, [&](int64_t i) { return weak(i + 1); }));
}

} // namespace
} // namespace joinsample
