#include "within/batch/memo.h"

extern "C"
{
#include "utils/memutils.h"
}

namespace joinsample::within
{
namespace
{

constexpr int entry_bits = 12;

/* Before so many rows, the entries would cost more to clear than they save. */
constexpr int64 fewest_rows = 256;

/* After so many misses, it must also have hits. */
constexpr int64 patience = 4 << entry_bits;

template <class Word>
uint64 load(const char *bytes)
{
    Word word;

    memcpy(&word, bytes, sizeof word);
    return word;
}

} // namespace

Memo *Memo::for_expression(const Expr *expr)
{
    const List *columns = list_union(NIL, pull_var_clause(as_node(expr), 0));

    if (list_length(columns) != 1)
        return nullptr;

    const Var *column = linitial_node(Var, columns);
    const bool by_value = get_typbyval(column->vartype);

    return by_value || get_typlen(column->vartype) == -1
               ? make<Memo>(column->varattno - 1, by_value)
               : nullptr;
}

Memo::Memo(int slot, bool by_value) : slot_(slot), by_value_(by_value) {}

bool Memo::is_worthwhile()
{
    if (entries_ == nullptr && misses_ >= fewest_rows)
        entries_ = static_cast<Entry *>(
            MemoryContextAllocZero(GetMemoryChunkContext(this), sizeof(Entry) << entry_bits));
    return entries_ != nullptr && misses_ < patience + 2 * hits_;
}

/* A short value's first and last words overlap, and its header holds its length. */
inline bool Memo::take_image(const Values &arguments, int row, Image &image) const
{
    if (arguments.null_at(row) || by_value_)
    {
        image = arguments.null_at(row) ? Image{0, 2} : Image{arguments.value[row], 1};
        return true;
    }

    const char *bytes = DatumGetPointer(arguments.value[row]);

    if (VARATT_IS_1B_E(bytes) || VARSIZE_ANY(bytes) > sizeof image)
        return false;

    const char *end = bytes + VARSIZE_ANY(bytes);

    if (end - bytes >= 8)
        image = {load<uint64>(bytes), load<uint64>(end - 8)};
    else if (end - bytes >= 4)
        image = {load<uint32>(bytes), load<uint32>(end - 4)};
    else
        image = {load<uint8>(bytes),
                 load<uint8>(bytes + (end - bytes) / 2) << 8 | load<uint8>(end - 1)};
    return true;
}

inline Memo::Entry &Memo::entry_for(Image image) const
{
    constexpr uint64 golden_ratio = 0x9e3779b97f4a7c15;

    return entries_[(image.first + image.second * golden_ratio) * golden_ratio >>
                    (64 - entry_bits)];
}

Selection Memo::recall(const Values &arguments, Selection selection, Values &results,
                       uint16 *unknown)
{
    int count = 0;

    for (int i = 0; i < selection.count; i++)
    {
        const int row = selection[i];
        Image image;

        if (take_image(arguments, row, image) && entry_for(image).argument == image)
            results.set(row, entry_for(image).result.value, entry_for(image).result.isnull);
        else
            unknown[count++] = static_cast<uint16>(row);
    }
    hits_ += selection.count - count;
    misses_ += count;
    return {unknown, count};
}

void Memo::remember(const Values &arguments, Selection selection, const Values &results)
{
    for (int i = 0; i < selection.count; i++)
        if (Image image; take_image(arguments, selection[i], image))
            entry_for(image) = {image,
                                {results.value[selection[i]], results.null_at(selection[i])}};
}

} // namespace joinsample::within
