#include "join/counting/chord.h"

namespace joinsample
{

Chords::Chords(JoinContext &context, const RootedEdge &edge, KeyDictionary &keys)
    : row_(context.row), keys_(keys), width_(edge.keys.size()), operands_(operands(edge.chords, 0)),
      loader_(context.inputs, add_slots(nullptr, operands_), row_),
      values_(make_array<Values *>(operands_.size())), prefixes_(context.memory)
{
    for (int i = 0; i < operands_.size(); i++)
        values_[i] = make<Values>();
}

void Chords::add(const Values *const *columns, Selection rows, uint32 *groups)
{
    uint32 prefixes[page_capacity];

    keys_.add_prefix(columns, width_, rows, prefixes);
    std::copy_n(prefixes, rows.count, groups);
    keys_.add_rest(columns + width_, width_, rows, groups);
    prefixes_.resize(keys_.size());
    for (int i = 0; i < rows.count; i++)
        if (groups[i] != no_group)
            prefixes_[groups[i]] = prefixes[i];
}

uint32 Chords::find(uint32 prefix, const RowRef *refs) const
{
    row_.forget();
    loader_.load(refs);
    if (!evaluate_all(row_, operands_, values_))
        return no_group;
    keys_.find_rest(values_, width_, 1, &prefix);
    return prefix;
}

} // namespace joinsample
