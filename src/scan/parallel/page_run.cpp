/*
 * A message is the run's number, and then for each batch with rows: a Header, the refs, and for
 * each column a flag word, its NULLs if it has any, and its values. Values that are passed by
 * reference are a size word and the bytes. Every item is padded to MAXALIGN.
 */
#include "scan/parallel/page_run.h"

#include "scan/heap/heap_input.h"

extern "C"
{
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

struct Header
{
    uint64 page;
    uint64 count;
};

void put(StringInfo message, const void *data, size_t bytes)
{
    if (message->len + MAXALIGN(bytes) >= static_cast<size_t>(message->maxlen))
        enlargeStringInfo(message, static_cast<int>(MAXALIGN(bytes)));
    memcpy(message->data + message->len, data, bytes);
    message->len += static_cast<int>(MAXALIGN(bytes));
}

void put_word(StringInfo message, uint64 word)
{
    put(message, &word, sizeof word);
}

} // namespace

PageRunCodec::PageRunCodec(InputScan &scan)
    : scan_(scan), types_(make_array<Type>(scan.expressions.size())),
      values_(make_array<Values>(scan.expressions.size())), batch_{0, 0, nullptr,
                                                                   make_array<const Values *>(
                                                                       scan.expressions.size())}
{
    for (int i = 0; i < scan.expressions.size(); i++)
    {
        get_typlenbyval(exprType(as_node(scan.expressions[i]->expr)), &types_[i].length,
                        &types_[i].by_value);
        batch_.columns[i] = &values_[i];
    }
}

void PageRunCodec::read_run(uint64 run, StringInfo message) const
{
    const auto seek = [&](uint64 from) {
        const uint64 page = scan_.input.seek(from);
        return page / HeapInput::pages_per_run == run ? page : Input::no_page;
    };

    resetStringInfo(message);
    put_word(message, run);
    for (uint64 page = seek(run * HeapInput::pages_per_run); page != Input::no_page;)
    {
        const uint64 upcoming = seek(page + 1);
        const Batch &batch = scan_.read(page, upcoming);

        if (batch.count > 0)
            write_batch(batch, message);
        page = upcoming;
    }
}

void PageRunCodec::write_batch(const Batch &batch, StringInfo message) const
{
    const Header header = {batch.page, static_cast<uint64>(batch.count)};

    put(message, &header, sizeof header);
    put(message, batch.refs, batch.count * sizeof(RowRef));
    for (int i = 0; i < scan_.expressions.size(); i++)
    {
        const Values &values = *batch.columns[i];

        put_word(message, values.has_nulls);
        if (values.has_nulls)
            put(message, values.is_null, batch.count);
        if (types_[i].by_value)
            put(message, values.value, batch.count * sizeof(Datum));
        else
            write_referenced(values, batch.count, types_[i], message);
    }
}

/* A scan's values are flat, or point to TOAST, which the leader can follow. */
void PageRunCodec::write_referenced(const Values &values, int count, Type type,
                                    StringInfo message) const
{
    for (int row = 0; row < count; row++)
    {
        if (values.null_at(row))
            continue;

        const size_t size = datumGetSize(values.value[row], false, type.length);

        put_word(message, size);
        put(message, DatumGetPointer(values.value[row]), size);
    }
}

void PageRunCodec::open(const void *message, size_t size)
{
    cursor_ = static_cast<const char *>(message) + sizeof(uint64);
    end_ = static_cast<const char *>(message) + size;
}

const char *PageRunCodec::take(size_t bytes)
{
    return std::exchange(cursor_, cursor_ + MAXALIGN(bytes));
}

const Batch *PageRunCodec::next()
{
    if (cursor_ == end_)
        return nullptr;

    const auto take_word = [&] { return *reinterpret_cast<const uint64 *>(take(sizeof(uint64))); };
    const Header header = *reinterpret_cast<const Header *>(take(sizeof(Header)));
    const size_t count = header.count;

    batch_.page = header.page;
    batch_.count = static_cast<int>(count);
    batch_.refs = reinterpret_cast<const RowRef *>(take(count * sizeof(RowRef)));
    for (int i = 0; i < scan_.expressions.size(); i++)
    {
        Values &values = values_[i];

        values.has_nulls = take_word() != 0;
        if (values.has_nulls)
            memcpy(values.is_null, take(count), count);
        if (types_[i].by_value)
            memcpy(values.value, take(count * sizeof(Datum)), count * sizeof(Datum));
        else
            for (int row = 0; row < batch_.count; row++)
                values.value[row] = values.null_at(row) ? 0 : PointerGetDatum(take(take_word()));
    }
    return &batch_;
}

} // namespace joinsample
