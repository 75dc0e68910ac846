#include "within/executor/group_reader.h"

#include "within/plan/exact_answers.h"

extern "C"
{
#include "utils/sortsupport.h"
}

namespace joinsample::within
{
namespace
{

/* The value of GROUPING(). */
int32 keys_outside(const KeyList &set, const KeyList &arguments)
{
    int32 bits = 0;

    for (const int *key : arguments.keys)
        bits = bits << 1 | (set.has(*key) ? 0 : 1);
    return bits;
}

} // namespace

GroupReader::GroupReader(const Survey &survey, const Summary &summary, WideRow &row, Memory &memory)
    : survey_(survey), summary_(summary), row_(row), order_(memory)
{
    if (!summary.order.empty())
        sort();
}

/* There is one grouping set, with all the keys. The server's sort survives any comparison. */
void GroupReader::sort()
{
    const Groups &groups = survey_.groups(0);
    auto *supports = make_array<SortSupportData>(summary_.order.size());

    for (int i = 0; i < summary_.order.size(); i++)
    {
        const SortKey &by = *summary_.order[i];

        supports[i].ssup_cxt = CurrentMemoryContext;
        supports[i].ssup_collation = exprCollation(as_node(summary_.keys[by.key]->value->expr));
        supports[i].ssup_nulls_first = by.nulls_first;
        PrepareSortSupportFromOrderingOp(by.op, &supports[i]);
    }

    auto compare = [&](uint32 first, uint32 second) {
        int order = 0;

        CHECK_FOR_INTERRUPTS();
        for (int i = 0; i < summary_.order.size() && order == 0; i++)
        {
            const NullableDatum a = groups.key(first, summary_.order[i]->key);
            const NullableDatum b = groups.key(second, summary_.order[i]->key);

            order = ApplySortComparator(a.value, a.isnull, b.value, b.isnull, &supports[i]);
        }
        return order;
    };

    for (uint32 group = 0; group < groups.size(); group++)
        order_.push_back(group);
    if (order_.size() > 1)
        qsort_arg(
            order_.data(), order_.size(), sizeof(uint32),
            [](const void *a, const void *b, void *it) {
                return (*static_cast<decltype(compare) *>(it))(*static_cast<const uint32 *>(a),
                                                               *static_cast<const uint32 *>(b));
            },
            &compare);
}

void GroupReader::load_keys(uint32 group) const
{
    int position = 0;

    for (const KeyList *list :
         {static_cast<const KeyList *>(summary_.sets[set_]), &summary_.carried})
        for (const int *key : list->keys)
        {
            const NullableDatum value = survey_.groups(set_).key(group, position++);

            row_.set(summary_.wide_row_width + *key, value.value, value.isnull);
        }
}

NullableDatum GroupReader::result(const ResultColumn &column, uint32 group) const
{
    if (column.grouping != nullptr)
        return {Int32GetDatum(keys_outside(*summary_.sets[set_], *column.grouping)), false};
    if (column.measure < 0)
        return {0, true};

    const Place place = {set_, group, column.measure};
    const Oid type = summary_.measures[column.measure]->type;

    if (!OidIsValid(type))
        return {carry(survey_.estimate(place)), false};

    const TypedValue answer = survey_.answer(place);

    return {answer.is_null() ? 0 : answer.as(type), answer.is_null()};
}

bool GroupReader::load_next()
{
    CHECK_FOR_INTERRUPTS();
    for (; set_ < summary_.sets.size() && position_ == survey_.groups(set_).size(); set_++)
        position_ = 0;
    if (set_ == summary_.sets.size())
        return false;

    const uint32 group = order_.empty() ? position_ : order_[position_];
    int slot = summary_.wide_row_width + summary_.keys.size();

    row_.restart();
    row_.set_all_null();
    load_keys(group);

    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

    for (const ResultColumn *column : summary_.results)
    {
        const NullableDatum value = result(*column, group);

        row_.set(slot++, value.value, value.isnull);
    }
    MemoryContextSwitchTo(caller);
    position_++;
    return true;
}

} // namespace joinsample::within
