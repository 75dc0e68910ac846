/*
 * Stable sorts that can be cancelled, and that pass over their data in order, as an Array in a
 * temporary file requires. Unlike std::sort, they stay in bounds if a comparison is inconsistent.
 */
#pragma once

#include "base/array.h"

namespace joinsample
{

template <class T, class Less>
void merge_sort(Array<T> &items, Less less)
{
    const size_t size = items.size();
    Array<T> merged(items.memory());

    merged.extend(size);
    for (size_t run = 1; run < size; run *= 2)
    {
        for (size_t begin = 0; begin < size; begin += 2 * run)
        {
            const size_t middle = std::min(size, begin + run);
            const size_t end = std::min(size, begin + 2 * run);
            size_t left = begin;
            size_t right = middle;

            for (size_t out = begin; out < end; out++)
            {
                const bool take_right =
                    left == middle || (right < end && less(items[right], items[left]));
                merged[out] = items[take_right ? right++ : left++];
                check_interrupts_at(out);
            }
        }
        std::swap(items, merged);
    }
    merged.release();
}

/* Sorts by the uint64_t that `key_of` returns, skipping the bits that all keys share. */
template <class T, class KeyOf>
void radix_sort(Array<T> &items, KeyOf key_of)
{
    constexpr int digit_bits = 11;
    constexpr size_t digits = size_t{1} << digit_bits;
    const size_t size = items.size();

    if (size < digits / 8)
    {
        merge_sort(items, [&](const T &a, const T &b) { return key_of(a) < key_of(b); });
        return;
    }

    uint64_t varying = 0;
    for (size_t i = 0; i < size; i++)
    {
        varying |= key_of(items[i]) ^ key_of(items[0]);
        check_interrupts_at(i);
    }
    if (varying == 0)
        return;

    Array<T> sorted(items.memory());
    sorted.extend(size);
    while (varying != 0)
    {
        const int shift = __builtin_ctzll(varying);
        const auto digit_of = [&](const T &item) { return (key_of(item) >> shift) % digits; };
        size_t next[digits] = {};

        for (size_t i = 0; i < size; i++)
        {
            next[digit_of(items[i])]++;
            check_interrupts_at(i);
        }
        size_t start = 0;
        for (size_t &count : next)
            start += std::exchange(count, start);
        for (size_t i = 0; i < size; i++)
        {
            sorted[next[digit_of(items[i])]++] = items[i];
            check_interrupts_at(i);
        }
        std::swap(items, sorted);
        varying &= ~((digits - 1) << shift);
    }
    sorted.release();
}

/* How many of the sorted values come first by `is_before`. No branch depends on the data. */
template <class T, class IsBefore>
size_t count_before(const T *values, size_t size, IsBefore is_before)
{
    const T *base = values;

    if (size == 0)
        return 0;
    for (; size > 1; size -= size / 2)
        base += size / 2 & -static_cast<size_t>(is_before(base[size / 2 - 1]));
    return static_cast<size_t>(base - values) + (is_before(*base) ? 1 : 0);
}

} // namespace joinsample
