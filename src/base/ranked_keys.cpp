#include "base/ranked_keys.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace joinsample
{
namespace
{

/* It is compiled anew in each caller, for the instructions that the caller may use. */
__attribute__((always_inline)) inline void rank_one_by_one(const Array<uint64_t> &blocks,
                                                           uint64_t lowest, const int64_t *keys,
                                                           int count, uint32_t *ranks)
{
    const uint64_t *data = blocks.data();
    const size_t size = blocks.size();

    for (int i = 0; i < count; i++)
    {
        const uint64_t index = static_cast<uint64_t>(keys[i]) - lowest;
        const uint64_t block = index / 32 < size ? data[index / 32] : 0;
        const uint32_t bit = uint32_t{1} << index % 32;

        ranks[i] = (static_cast<uint32_t>(block >> 32) + __builtin_popcount(block & (bit - 1))) |
                   -static_cast<uint32_t>((block & bit) == 0);
    }
}

#ifdef __x86_64__

__attribute__((target("popcnt,bmi2"))) void rank_with_popcnt(const Array<uint64_t> &blocks,
                                                             uint64_t lowest, const int64_t *keys,
                                                             int count, uint32_t *ranks)
{
    rank_one_by_one(blocks, lowest, keys, count, ranks);
}

/* Eight keys at a time. */
__attribute__((target("avx512f,avx512vpopcntdq"))) void rank_with_avx512(
    const Array<uint64_t> &blocks, uint64_t lowest, const int64_t *keys, int count, uint32_t *ranks)
{
    const __m512i one = _mm512_set1_epi64(1);
    const __m512i size = _mm512_set1_epi64(static_cast<int64_t>(blocks.size()));

    for (int i = 0; i < count; i += 8)
    {
        const auto lanes = static_cast<__mmask8>(count - i >= 8 ? 0xff : (1 << (count - i)) - 1);
        const __m512i index = _mm512_sub_epi64(_mm512_maskz_loadu_epi64(lanes, keys + i),
                                               _mm512_set1_epi64(static_cast<int64_t>(lowest)));
        const __m512i place = _mm512_maskz_srli_epi64(lanes, index, 5);
        const __m512i block = _mm512_mask_i64gather_epi64(
            _mm512_setzero_si512(), _mm512_mask_cmplt_epu64_mask(lanes, place, size), place,
            blocks.data(), sizeof(uint64_t));
        const __m512i bit = one << (index & _mm512_set1_epi64(31));
        const __m512i rank = _mm512_mask_add_epi64(
            _mm512_set1_epi64(no_group), _mm512_test_epi64_mask(block, bit),
            _mm512_maskz_srli_epi64(lanes, block, 32), _mm512_popcnt_epi64(block & (bit - one)));

        _mm512_mask_cvtepi64_storeu_epi32(ranks + i, lanes, rank);
    }
}

#endif

} // namespace

int RankedKeys::append(const int64_t *keys, int count)
{
    int ascending = count > 0 && (size_ == 0 || keys[0] > highest_) ? 1 : 0;

    while (ascending > 0 && ascending < count && keys[ascending] > keys[ascending - 1])
        ascending++;

    const uint64_t lowest = size_ == 0 && count > 0 ? keys[0] : lowest_;
    const auto index_of = [&](int i) { return static_cast<uint64_t>(keys[i]) - lowest; };
    const uint32_t size = size_;

    while (ascending > 0 &&
           index_of(ascending - 1) / block_keys > max_blocks_per_key * size + spare_blocks)
        ascending--;
    if (ascending == 0)
        return 0;

    size_t place = blocks_.empty() ? 0 : blocks_.size() - 1;

    blocks_.resize(index_of(ascending - 1) / block_keys + 1, 0);

    uint64_t *blocks = blocks_.data();
    uint64_t block = blocks[place];

    for (int i = 0; i < ascending; i++)
    {
        const size_t before = std::exchange(place, index_of(i) / block_keys);

        block = place == before ? block : (uint64_t{size} + i) << block_keys;
        block |= uint64_t{1} << index_of(i) % block_keys;
        blocks[place] = block;
    }
    lowest_ = lowest;
    highest_ = keys[ascending - 1];
    size_ += ascending;
    return ascending;
}

void RankedKeys::rank_all(const int64_t *keys, int count, uint32_t *ranks) const
{
    static_assert(block_keys == 32);
#ifdef __x86_64__
    if (count >= 8 && __builtin_cpu_supports("avx512vpopcntdq"))
        return rank_with_avx512(blocks_, lowest_, keys, count, ranks);
    if (__builtin_cpu_supports("popcnt") && __builtin_cpu_supports("bmi2"))
        return rank_with_popcnt(blocks_, lowest_, keys, count, ranks);
#endif
    rank_all_portably(keys, count, ranks);
}

void RankedKeys::rank_all_portably(const int64_t *keys, int count, uint32_t *ranks) const
{
    rank_one_by_one(blocks_, lowest_, keys, count, ranks);
}

} // namespace joinsample
