#include "keys/sorted_keys.h"

extern "C"
{
#include "access/nbtree.h"
}

namespace joinsample
{

SortedKeys::SortedKeys(Memory &memory, ListOf<Comparison> bounds)
    : collation_(bounds[0]->collation), as_integer_(bounds[0]->operand[1]->expr),
      values_(memory, bounds[0]->operand[1]->expr), items_(memory), run_tokens_(memory),
      run_starts_(memory), first_runs_(memory), runs_below_(memory)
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
    index_dense_integers();
    return sequence;
}

void SortedKeys::index_dense_integers()
{
    if (!as_integers_ || first_runs_.size() != 2)
        return;

    const uint64 span =
        static_cast<uint64>(run_tokens_.back()) - static_cast<uint64>(run_tokens_[0]);

    if (span > 4 * run_tokens_.size())
        return;
    for (uint32 run = 0; run < run_tokens_.size(); run++)
    {
        runs_below_.resize(run_tokens_[run] - run_tokens_[0] + 1, run);
        check_interrupts_at(run);
    }
    runs_below_.push_back(static_cast<uint32>(run_tokens_.size()));
}

/* The first run of the group whose value is above this one or, unless `skip_equal`, equal to it. */
pg_attribute_always_inline uint32 SortedKeys::first_run(Bound &bound, uint32 group, Datum value,
                                                        bool skip_equal) const
{
    const int64 sought = as_integers_ ? bound.as_integer(value) : 0;

    if (!runs_below_.empty())
    {
        const int64 within = std::clamp(sought, run_tokens_[0], run_tokens_.back());

        return runs_below_[within - run_tokens_[0] +
                           (sought > within || (sought == within && skip_equal))];
    }

    const uint32 first = first_runs_[group];
    const auto after = [&](auto is_before) {
        return static_cast<uint32>(
            first + count_before(&run_tokens_[first], first_runs_[group + 1] - first, is_before));
    };

    if (!as_integers_)
        return after(
            [&](int64 token) { return compare(&bound.compare, token, value) < skip_equal; });
    if (skip_equal)
        return after([=](int64 token) { return token <= sought; });
    return after([=](int64 token) { return token < sought; });
}

void SortedKeys::narrow(const Values *const *operands, int count, uint32 *groups, Span *spans) const
{
    std::fill_n(spans, count, Span{0, UINT32_MAX});
    for (int i = 0; i < bounds_.size(); i++)
    {
        Bound &bound = *bounds_[i];
        const Values &values = *operands[i];

        /* The strategy has the parent on its left: parent < child bounds the child from below. */
        const int strategy = bound.strategy;
        const bool from_below = strategy <= BTEqualStrategyNumber || strategy == not_equal_strategy;
        const bool from_above = strategy >= BTEqualStrategyNumber;

        for (int row = 0; row < count; row++)
        {
            if (values.null_at(row))
                groups[row] = no_group;
            if (groups[row] == no_group)
                continue;
            if (from_below)
                spans[row].begin =
                    std::max(spans[row].begin, first_run(bound, groups[row], values.value[row],
                                                         strategy == BTLessStrategyNumber));
            if (from_above)
                spans[row].end =
                    std::min(spans[row].end, first_run(bound, groups[row], values.value[row],
                                                       strategy != BTGreaterStrategyNumber));
        }
    }

    /* From runs to positions. */
    for (int row = 0; row < count; row++)
    {
        if (groups[row] == no_group)
            continue;

        const uint32 begin = std::max(spans[row].begin, first_runs_[groups[row]]);
        const uint32 end = std::min(spans[row].end, first_runs_[groups[row] + 1]);

        spans[row] = {run_starts_[begin], run_starts_[std::max(begin, end)]};
    }
}

} // namespace joinsample
