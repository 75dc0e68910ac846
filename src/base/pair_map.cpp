#include "base/pair_map.h"

namespace joinsample
{
namespace
{

/* Pairs whose cache misses overlap. */
constexpr int stride = 128;

int64_t pack(uint32_t first, uint32_t second)
{
    return static_cast<int64_t>(uint64_t{first} << 32 | second);
}

} // namespace

void PairMap::find_all(uint32_t *firsts, const uint32_t *seconds, int count) const
{
    for (; count > 0; count -= stride, firsts += stride, seconds += stride)
    {
        const int some = std::min(count, stride);
        Earliest earliest[stride];
        int64_t others[stride];
        uint8_t positions[stride];
        uint32_t numbers[stride];
        int other_count = 0;

        for (int i = 0; i < some; i++)
            earliest[i] = seconds[i] < earliest_.size() ? earliest_[seconds[i]]
                                                        : Earliest{firsts[i], no_group};
        for (int i = 0; i < some; i++)
        {
            others[other_count] = pack(firsts[i], seconds[i]);
            positions[other_count] = static_cast<uint8_t>(i);
            other_count += earliest[i].first != firsts[i];
            firsts[i] = earliest[i].number;
        }
        others_.find_all(others, other_count, numbers);
        for (int i = 0; i < other_count; i++)
            firsts[positions[i]] = numbers[i];
    }
}

uint32_t PairMap::find_or_add(uint32_t first, uint32_t second)
{
    if (second >= earliest_.size())
        earliest_.resize(second + size_t{1}, {no_group, no_group});

    Earliest &earliest = earliest_[second];

    if (earliest.number == no_group)
        earliest = {first, size_};

    const uint32_t number =
        earliest.first == first ? earliest.number : others_.find_or_add(pack(first, second), size_);

    if (number == size_ && size_++ == max_input_rows)
        exceed(Limit::InputRows);
    return number;
}

void PairMap::add_all(uint32_t *firsts, const uint32_t *seconds, int count)
{
    for (; count > 0; count -= stride, firsts += stride, seconds += stride)
    {
        const int some = std::min(count, stride);
        uint32_t numbers[stride];

        /* Most pairs are there already, and finding them all at once is the quickest. */
        std::copy_n(firsts, some, numbers);
        find_all(numbers, seconds, some);
        for (int i = 0; i < some; i++)
            firsts[i] = numbers[i] != no_group || firsts[i] == no_group || seconds[i] == no_group
                            ? numbers[i]
                            : find_or_add(firsts[i], seconds[i]);
    }
}

} // namespace joinsample
