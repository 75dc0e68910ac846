/*
 * The types in which rows are counted, weighed and addressed.
 */
#pragma once

#include <cstdint>

namespace joinsample
{

/* The number of a row in a join, or a count of such rows. */
using Number = unsigned __int128;

/* A product of float8 weights, which can lie far outside the range of a float8. */
using Weight = long double;

/* A row of one input, in a form that only that input understands. */
using RowRef = uint64_t;

/* A table's row is known by the number of its page, counted across partitions, and its offset. */
inline RowRef make_ref(uint64_t page, uint16_t offset)
{
    return page << 16 | offset;
}

inline uint64_t page_of(RowRef ref)
{
    return ref >> 16;
}

inline uint16_t offset_of(RowRef ref)
{
    return static_cast<uint16_t>(ref);
}

/* Stands for the row of NULLs that an outer join supplies. */
constexpr RowRef no_row = UINT64_MAX;

/* Distinct keys are numbered from zero as groups. This is the group of a key with no partner. */
constexpr uint32_t no_group = UINT32_MAX;

constexpr Number max_join_rows = (Number{1} << 127) - 1;
constexpr uint64_t max_sample_rows = 2'000'000'000;
constexpr uint64_t max_input_rows = UINT32_MAX - 1;

/* Counts stick at the largest value, so that an overflow is still visible in the total. */
template <class T>
T saturating_add(T a, T b)
{
    T sum;
    return __builtin_add_overflow(a, b, &sum) ? ~T{0} : sum;
}

template <class T>
T saturating_multiply(T a, T b)
{
    T product;
    return __builtin_mul_overflow(a, b, &product) ? ~T{0} : product;
}

} // namespace joinsample
