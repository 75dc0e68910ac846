#include "keys/image.h"
#include "keys/numeric_image.h"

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

inline Image image_of_numeric(NumericImage value)
{
    constexpr int packed_weights = 64;
    const int weight = value.weight() + packed_weights / 2;

    /* The first digit is not zero, so the number also tells how many there are. */
    if (value.digit_count() <= NumericImage::most_packed_digits && weight >= 0 &&
        weight < packed_weights)
        return {{}, static_cast<int64>(value.packed_digits() << 10 | weight << 4 | value.sign())};

    const int32 header[] = {value.sign(), value.weight()};
    const Bytes digits = value.digits();
    auto *string = static_cast<char *>(palloc(sizeof header + digits.size));

    memcpy(string, header, sizeof header);
    memcpy(string + sizeof header, digits.data, digits.size);
    return {{string, sizeof header + digits.size}};
}

/* Calls `use` with a function from values to images, so that it can be inlined into a loop. */
template <class Use>
auto with_imaging(Equality equality, Use use)
{
    if (equality == Equality::Uuids)
        return use([](Datum value) { return Image{{DatumGetPointer(value), UUID_LEN}}; });
    if (equality == Equality::Numerics)
        return use([](Datum value) {
            return image_of_numeric(NumericImage(bytes_of(value, Equality::Bytes)));
        });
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
