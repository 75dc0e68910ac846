/*
 * Reads a numeric's digits without calling the server.
 */
#pragma once

#include "base/byte_map.h"

namespace joinsample
{

/*
 * A numeric as it is stored. The server declares the stored form only in numeric.c, but
 * pg_upgrade depends on it: a header of one word or two, and then digits in base 10,000.
 */
class NumericImage
{
public:
    static constexpr int base = 10000;

    explicit NumericImage(Bytes stored)
        : digits_(stored.data), count_(stored.size / sizeof(uint16_t))
    {
        const uint16_t header = take_word();

        if ((header & 0xC000) == 0xC000)
        {
            sign_ = header >> 12;
            count_ = 0;
            return;
        }
        if ((header & 0x8000) != 0)
        {
            sign_ = (header >> 13) & 1;
            scale_ = (header >> 7) & 0x3F;
            weight_ = (header & 0x3F) - (header & 0x40);
        }
        else
        {
            sign_ = header >> 14;
            scale_ = header & 0x3FFF;
            weight_ = static_cast<int16_t>(take_word());
        }

        /* The server stores no zeros at either end, but its own hash function allows for them. */
        for (; count_ > 0 && digit(0) == 0; weight_--)
            take_word();
        while (count_ > 0 && digit(count_ - 1) == 0)
            count_--;
        if (count_ == 0)
            sign_ = weight_ = 0;
    }

    /* 1 for a negative number. NaN and the infinities have other values, below 16. */
    int sign() const { return sign_; }
    bool is_finite() const { return sign_ <= 1; }

    /* The power of the base that the first digit stands for. */
    int weight() const { return weight_; }

    /* The decimals that it shows, which equal numbers need not share. */
    int scale() const { return scale_; }

    size_t digit_count() const { return count_; }
    Bytes digits() const { return {digits_, count_ * sizeof(uint16_t)}; }

    /* The digits as one integer, if there are no more than this. */
    static constexpr size_t most_packed_digits = 4;

    uint64_t packed_digits() const
    {
        uint64_t number = 0;

        for (size_t i = 0; i < count_; i++)
            number = number * base + digit(i);
        return number;
    }

private:
    /* After a short varlena header, nothing is aligned. */
    uint16_t digit(size_t index) const
    {
        uint16_t word;

        memcpy(&word, digits_ + index * sizeof word, sizeof word);
        return word;
    }

    uint16_t take_word()
    {
        const uint16_t word = digit(0);

        digits_ += sizeof word;
        count_--;
        return word;
    }

    const char *digits_;
    size_t count_;
    int sign_ = 0;
    int weight_ = 0;
    int scale_ = 0;
};

} // namespace joinsample
