#include "executor/keys/sorted_keys.h"

extern "C"
{
#include "access/nbtree.h"
}

namespace joinsample
{

SortedKeys::SortedKeys(Memory &memory, ListOf<Comparison> bounds)
    : collation_(bounds[0]->collation), as_integer_(bounds[0]->operand[1]->expr),
      values_(memory, bounds[0]->operand[1]->expr), items_(memory), run_tokens_(memory),
      run_starts_(memory), first_runs_(memory)
{
    const Oid family = bounds[0]->family;
    const Oid type = bounds[0]->type[1];

    fmgr_info(get_opfamily_proc(family, type, type, BTORDER_PROC), &compare_stored_);
    for (const Comparison *comparison : bounds)
    {
        Bound *bound = bounds_.add(make<Bound>(comparison->strategy));

        bound->as_integer = AsInteger(comparison->operand[0]->expr);
        fmgr_info(get_opfamily_proc(family, type, comparison->type[0], BTORDER_PROC),
                  &bound->compare);
        as_integers_ = as_integers_ && orders_as_integers(bound->compare.fn_oid);
    }
}

void SortedKeys::add(const Values &values, Selection rows, const uint32 *groups)
{
    const auto first = static_cast<uint32>(items_.size());
    Item *items = items_.extend(rows.count);

    for (int i = 0; i < rows.count; i++)
    {
        const Datum value = values.value[rows[i]];

        items[i] = {as_integers_ ? as_integer_(value)
                                 : scratch_.run([&] { return values_.add(value); }),
                    groups[i], first + i};
    }
}

int SortedKeys::compare(FmgrInfo *function, int64 token, Datum value) const
{
    return scratch_.run([&] {
        return DatumGetInt32(FunctionCall2Coll(function, collation_, values_[token], value));
    });
}

Array<uint32> SortedKeys::sort()
{
    const auto less = [&](const Item &a, const Item &b) {
        return as_integers_ ? a.token < b.token
                            : compare(&compare_stored_, a.token, values_[b.token]) < 0;
    };

    if (as_integers_)
        radix_sort(items_,
                   [](const Item &item) { return static_cast<uint64>(item.token ^ PG_INT64_MIN); });
    else
        merge_sort(items_, less);
    radix_sort(items_, [](const Item &item) { return uint64{item.group}; });

    Array<uint32> sequence(items_.memory());

    sequence.extend(items_.size());
    for (uint32 position = 0; position < items_.size(); position++)
    {
        const Item &item = items_[position];
        const bool starts_group = item.group == first_runs_.size();

        if (starts_group)
            first_runs_.push_back(static_cast<uint32>(run_tokens_.size()));
        if (starts_group || less(items_[position - 1], item))
        {
            run_tokens_.push_back(item.token);
            run_starts_.push_back(position);
        }
        sequence[position] = item.row;
        check_interrupts_at(position);
    }
    first_runs_.push_back(static_cast<uint32>(run_tokens_.size()));
    run_starts_.push_back(static_cast<uint32>(items_.size()));
    items_.release();
    return sequence;
}

inline size_t SortedKeys::count_below(Bound &bound, Span runs, Datum value, bool or_equal) const
{
    const int64 *tokens = &run_tokens_[runs.begin];
    const size_t count = runs.end - runs.begin;

    if (!as_integers_)
        return count_before(tokens, count, [&](int64 token) {
            return compare(&bound.compare, token, value) < (or_equal ? 1 : 0);
        });

    const int64 sought = bound.as_integer(value);

    if (or_equal)
        return count_before(tokens, count, [=](int64 token) { return token <= sought; });
    return count_before(tokens, count, [=](int64 token) { return token < sought; });
}

Partners SortedKeys::narrow(uint32 group, const Values *const *operands, int row) const
{
    if (group == no_group)
        return {};

    const Span all = {first_runs_[group], first_runs_[group + 1]};
    Span runs = all;

    for (int i = 0; i < bounds_.size(); i++)
    {
        Bound &bound = *bounds_[i];
        const Datum value = operands[i]->value[row];
        const auto boundary = [&](bool or_equal) {
            return static_cast<uint32>(all.begin + count_below(bound, all, value, or_equal));
        };

        if (operands[i]->null_at(row))
            return {};

        /* The strategy has the parent on its left: parent < child bounds the child from below. */
        const int strategy = bound.strategy;
        if (strategy <= BTEqualStrategyNumber || strategy == not_equal_strategy)
            runs.begin = std::max(runs.begin, boundary(strategy == BTLessStrategyNumber));
        if (strategy >= BTEqualStrategyNumber)
            runs.end = std::min(runs.end, boundary(strategy != BTGreaterStrategyNumber));
    }
    return {group,
            {run_starts_[runs.begin], run_starts_[std::max(runs.begin, runs.end)]},
            bounds_[0]->strategy == not_equal_strategy ? Partners::Outside : Partners::Inside};
}

} // namespace joinsample
