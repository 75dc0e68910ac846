#include "sampling/ranked_keys.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace joinsample
{
namespace
{

#ifdef __x86_64__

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

void RankedKeys::rank_all(const int64_t *keys, int count, uint32_t *ranks) const
{
#ifdef __x86_64__
    static_assert(block_keys == 32);
    if (count >= 8 && __builtin_cpu_supports("avx512vpopcntdq"))
        return rank_with_avx512(blocks_, lowest_, keys, count, ranks);
#endif
    rank_all_portably(keys, count, ranks);
}

void RankedKeys::rank_all_portably(const int64_t *keys, int count, uint32_t *ranks) const
{
    for (int i = 0; i < count; i++)
    {
        const uint64_t index = index_of(keys[i]);
        const uint64_t block =
            index / block_keys < blocks_.size() ? blocks_[index / block_keys] : 0;
        const uint32_t bit = uint32_t{1} << index % block_keys;

        /* Counts the bits below. The builtin would be a call on the baseline processor. */
        uint32_t below = static_cast<uint32_t>(block) & (bit - 1);
        below -= (below >> 1) & 0x55555555;
        below = (below & 0x33333333) + ((below >> 2) & 0x33333333);
        below = ((below + (below >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;

        ranks[i] = (static_cast<uint32_t>(block >> block_keys) + below) |
                   -static_cast<uint32_t>((block & bit) == 0);
    }
}

} // namespace joinsample
