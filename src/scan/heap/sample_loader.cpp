#include "scan/heap/sample_loader.h"

#include "base/sort.h"
#include "scan/heap/heap_input.h"

extern "C"
{
#include "utils/guc.h"
}

namespace joinsample
{
namespace
{

/* In rows. A block grows with the rows before it, so a reader who stops early loses little. */
constexpr size_t smallest_block = 8192;
constexpr size_t largest_block = size_t{1} << 17;
constexpr size_t block_growth = 8;
constexpr size_t prefetch_distance = 3;

/* Fewer stay in the processor's caches. */
constexpr uint64 fewest_pages = 512;

/* On average. Wider tuples take longer to copy than to wait for. */
constexpr size_t widest_tuple = 400;

constexpr size_t cache_line = 64;

/* Copies may spill, and a statement must not fail for what only makes it quicker. */
bool is_far_from_file_limit(size_t tuples)
{
    constexpr size_t least_ratio = 8;

    return temp_file_limit < 0 ||
           least_ratio * tuples * widest_tuple <= static_cast<size_t>(temp_file_limit) * 1024;
}

} // namespace

SampleLoader::SampleLoader(ListOf<Input> inputs, const Bitmapset *slots, WideRow &row)
    : loader_(inputs, slots, row), is_copied_(make_array<bool>(loader_.sources().size()))
{
}

void SampleLoader::restart(Memory &memory)
{
    block_ = memory.make<Block>(memory);
}

void SampleLoader::load(Sample &sample, size_t position)
{
    Block &block = *block_;

    if (position == 0)
        block.end = 0;
    if (position == block.end)
        copy_block(sample, position);
    prefetch(sample, position);

    const RowRef *refs = sample.row(position);

    for (int i = 0; i < loader_.sources().size(); i++)
    {
        const RowLoader::Source &source = *loader_.sources()[i];
        const RowRef ref = refs[source.index];

        if (!is_copied_[i] || ref == no_row)
        {
            source.load(ref);
            continue;
        }

        char *copy =
            &block.bytes[block.places[i * (block.end - block.begin) + position - block.begin]];

        source.decoder->load({*reinterpret_cast<const Layout **>(copy),
                              reinterpret_cast<HeapTupleHeader>(copy + sizeof(Layout *))},
                             ref);
    }
}

void SampleLoader::prefetch(Sample &sample, size_t position) const
{
    const Block &block = *block_;
    const size_t near = position + prefetch_distance;
    const size_t far = near + prefetch_distance;

    for (int i = 0; i < loader_.sources().size() && far < block.end; i++)
    {
        const RowLoader::Source &source = *loader_.sources()[i];

        if (is_copied_[i])
        {
            const char *copy = block.bytes.data() +
                               block.places[i * (block.end - block.begin) + far - block.begin];

            __builtin_prefetch(copy);
            __builtin_prefetch(copy + cache_line);
        }
        else
        {
            source.prefetch(sample.row(far)[source.index], Prefetch::LinePointer);
            source.prefetch(sample.row(near)[source.index], Prefetch::Tuple);
        }
    }
}

void SampleLoader::copy_block(Sample &sample, size_t first)
{
    Block &block = *block_;
    const size_t rows = std::min(sample.size() - first,
                                 std::clamp(block_growth * first, smallest_block, largest_block));
    const bool copies = first > 0 && rows >= smallest_block &&
                        is_far_from_file_limit(rows * loader_.sources().size());

    block.begin = first;
    block.end = first + rows;
    block.bytes.clear();
    block.places.resize(copies ? rows * loader_.sources().size() : 0);
    for (int i = 0; i < loader_.sources().size(); i++)
        is_copied_[i] =
            copies && copy_tuples(sample, *loader_.sources()[i], &block.places[i * rows]);
}

/* Returns false if that is not worth it. */
bool SampleLoader::copy_tuples(Sample &sample, const RowLoader::Source &source, size_t *places)
{
    Block &block = *block_;
    HeapInput *table = source.input->as_heap();
    const size_t before = block.bytes.size();

    if (table == nullptr || table->pages() < fewest_pages)
        return false;
    block.order.clear();
    for (size_t row = 0; row < block.end - block.begin; row++)
        if (const RowRef ref = sample.row(block.begin + row)[source.index]; ref != no_row)
            block.order.push_back({ref, row});
    radix_sort(block.order, [](const Copy &copy) { return page_of(copy.ref); });

    for (size_t i = 0; i < block.order.size(); i++)
    {
        if (i + 4 * prefetch_distance < block.order.size())
        {
            table->prefetch(block.order[i + 4 * prefetch_distance].ref, Prefetch::LinePointer);
            table->prefetch(block.order[i + 2 * prefetch_distance].ref, Prefetch::Tuple);
        }

        const Copy &next = block.order[i];
        const Tuple tuple = table->fetch(next.ref);
        const size_t length = table->length_of(next.ref);

        places[next.row] = block.bytes.size();

        char *copy = block.bytes.extend(sizeof(Layout *) + MAXALIGN(length));

        *reinterpret_cast<const Layout **>(copy) = tuple.layout;
        memcpy(copy + sizeof(Layout *), tuple.header, length);
        if (block.bytes.size() - before > widest_tuple * (i + page_capacity))
        {
            block.bytes.truncate(before);
            return false;
        }
        check_interrupts_at(i);
    }
    return true;
}

} // namespace joinsample
