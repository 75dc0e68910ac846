#include "keys/image.h"

extern "C"
{
#include "port/pg_bswap.h"
#include "utils/uuid.h"
}

namespace joinsample
{
namespace
{

/* Packs a string of up to seven bytes, with its length. */
inline Image image_of_string(Bytes bytes)
{
    const auto *data = reinterpret_cast<const unsigned char *>(bytes.data);
    const size_t size = bytes.size;
    uint64 bits = 0;

    if (size >= ByteMap::shortest_key)
        return {bytes};
    if (size == 0)
        return {};
    if (size >= sizeof(uint32))
    {
        uint32 ends[2];

        memcpy(&ends[0], data, sizeof(uint32));
        memcpy(&ends[1], data + size - sizeof(uint32), sizeof(uint32));
        bits = pg_hton32(ends[1]) | uint64{pg_hton32(ends[0])} << 8 * (size - sizeof(uint32));
    }
    else
        bits = data[0] | data[size / 2] << 8 | data[size - 1] << 16;
    return {{}, static_cast<int64>(bits | size << 56)};
}

/*
 * A numeric, less its display scale. The server declares the stored form only in numeric.c, but
 * pg_upgrade depends on it: a header of one word or two, and then digits in base 10,000.
 */
class Decimal
{
public:
    explicit Decimal(Bytes stored) : digits_(stored.data), count_(stored.size / sizeof(uint16))
    {
        const uint16 header = take_word();

        if ((header & 0xC000) == 0xC000)
        {
            sign_ = header >> 12; /* NaN or an infinity */
            count_ = 0;
            return;
        }
        if ((header & 0x8000) != 0)
        {
            sign_ = (header >> 13) & 1;
            weight_ = (header & 0x3F) - (header & 0x40);
        }
        else
        {
            sign_ = header >> 14;
            weight_ = static_cast<int16>(take_word());
        }

        /* The server stores no zeros at either end, but its own hash function allows for them. */
        for (; count_ > 0 && digit(0) == 0; weight_--)
            take_word();
        while (count_ > 0 && digit(count_ - 1) == 0)
            count_--;
        if (count_ == 0)
            sign_ = weight_ = 0;
    }

    Image image() const
    {
        constexpr size_t packed_digits = 4;
        constexpr int packed_weights = 64;

        if (count_ <= packed_digits && weight_ >= -packed_weights / 2 &&
            weight_ < packed_weights / 2)
        {
            /* The first digit is not zero, so the number also tells how many there are. */
            uint64 number = 0;

            for (size_t i = 0; i < count_; i++)
                number = number * 10000 + digit(i);
            return {{},
                    static_cast<int64>(number << 10 | (weight_ + packed_weights / 2) << 4 | sign_)};
        }

        const int32 header[] = {sign_, weight_};
        const size_t size = sizeof header + count_ * sizeof(uint16);
        auto *string = static_cast<char *>(palloc(size));

        memcpy(string, header, sizeof header);
        memcpy(string + sizeof header, digits_, size - sizeof header);
        return {{string, size}};
    }

private:
    /* After a short varlena header, nothing is aligned. */
    uint16 digit(size_t index) const
    {
        uint16 word;

        memcpy(&word, digits_ + index * sizeof word, sizeof word);
        return word;
    }

    uint16 take_word()
    {
        const uint16 word = digit(0);

        digits_ += sizeof word;
        count_--;
        return word;
    }

    const char *digits_;
    size_t count_;
    int sign_ = 0;
    int weight_ = 0; /* the power of 10,000 that the first digit stands for */
};

/* Calls `use` with a function from values to images, so that it can be inlined into a loop. */
template <class Use>
auto with_imaging(Equality equality, Use use)
{
    if (equality == Equality::Uuids)
        return use([](Datum value) { return Image{{DatumGetPointer(value), UUID_LEN}}; });
    if (equality == Equality::Numerics)
        return use([](Datum value) { return Decimal(bytes_of(value, Equality::Bytes)).image(); });
    return use([=](Datum value) { return image_of_string(bytes_of(value, equality)); });
}

} // namespace

Image image_of(Equality equality, Datum value)
{
    return with_imaging(equality, [&](auto imaging) { return imaging(value); });
}

void Images::take(Equality equality, const Values &values, Selection rows)
{
    with_imaging(equality, [&](auto imaging) {
        int integer_count = 0;
        int string_count = 0;

        is_complete = true;
        for (int i = 0; i < rows.count; i++)
        {
            const Datum value = values.value[rows[i]];

            if (values.null_at(rows[i]))
                continue;
            if (equality != Equality::Uuids && is_toasted(value))
            {
                is_complete = false;
                continue;
            }

            const Image image = imaging(value);

            if (image.is_integer())
            {
                integers.image[integer_count] = image.integer;
                integers.position[integer_count++] = static_cast<uint16>(i);
            }
            else
            {
                strings.image[string_count].data = image.string.data;
                strings.image[string_count].size = image.string.size;
                strings.position[string_count++] = static_cast<uint16>(i);
            }
        }
        integers.count = integer_count;
        strings.count = string_count;
    });
}

} // namespace joinsample
