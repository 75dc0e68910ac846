/*
 * The hash that decides which keys a universe sample keeps.
 *
 * Stored samples and users' own queries depend on its values, so they must never change: not with
 * the release, the processor or its byte order. That is why it borrows nothing, not even from the
 * rest of this library. It is not meant to withstand keys chosen by someone who knows the seed.
 */
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace joinsample
{

/* A value: start from the seed once, and extend a copy by the columns of each key, in order. */
class KeyHash
{
public:
    explicit KeyHash(double seed) : state_(scramble(canonical_bits(seed) + increment)) {}

    KeyHash with_integer(int64_t value) const { return with_word(static_cast<uint64_t>(value)); }

    KeyHash with_bytes(const void *data, size_t length) const
    {
        const auto *bytes = static_cast<const unsigned char *>(data);
        KeyHash hash = with_word(length);

        for (; length >= 8; bytes += 8, length -= 8)
            hash = hash.with_word(little_endian(bytes, 8));
        return length == 0 ? hash : hash.with_word(little_endian(bytes, length));
    }

    /* Trailing spaces do not count, because char(n) compares equal with or without them. */
    KeyHash with_text(const char *utf8, size_t length) const
    {
        while (length > 0 && utf8[length - 1] == ' ')
            length--;
        return with_bytes(utf8, length);
    }

    /* All 64 bits, to tell keys apart. */
    uint64_t bits() const { return state_; }

    /* Uniform in [0, 1). A universe sample at rate p keeps the keys where this is below p. */
    double fraction() const
    {
        return static_cast<double>(static_cast<int64_t>(state_ >> 11)) * 0x1p-53;
    }

private:
    static constexpr uint64_t increment = 0x9e3779b97f4a7c15;

    /* The output function of SplitMix64. */
    static uint64_t scramble(uint64_t x)
    {
        x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
        x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
        return x ^ (x >> 31);
    }

    static uint64_t canonical_bits(double seed)
    {
        if (std::isnan(seed))
            return 0x7ff8000000000000;
        uint64_t bits = 0;
        if (seed != 0)
            std::memcpy(&bits, &seed, sizeof bits);
        return bits;
    }

    static uint64_t little_endian(const unsigned char *bytes, size_t count)
    {
        uint64_t word = 0;
        std::memcpy(&word, bytes, count);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
        word = __builtin_bswap64(word);
#endif
        return word;
    }

    /* The word is scrambled first, or two seeds would give the same hashes to shifted keys. */
    KeyHash with_word(uint64_t word) const
    {
        KeyHash next = *this;
        next.state_ = scramble(state_ + scramble(word + increment));
        return next;
    }

    uint64_t state_;
};

} // namespace joinsample
