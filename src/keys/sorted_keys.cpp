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
    if (run_starts_.size() < items_.size())
        run_starts_.push_back(static_cast<uint32>(items_.size()));
    else
        run_starts_.release();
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

/* Takes one step of every row's binary search at a time, so that their cache misses overlap. */
void SortedKeys::search_integers(const int64 *sought, int count, const uint32 *groups,
                                 bool skip_equal, uint32 *runs) const
{
    struct Search
    {
        int64 highest; /* of the values that come before */
        uint32 first;
        uint32 size;
    };

    const int64 *tokens = run_tokens_.data();
    Search searches[page_capacity];
    uint16 open[page_capacity];
    int open_count = 0;

    for (int row = 0; row < count; row++)
    {
        searches[row].first = groups[row] != no_group ? first_runs_[groups[row]] : 0;
        if (groups[row] == no_group || (!skip_equal && sought[row] == PG_INT64_MIN))
            continue;
        searches[row].highest = skip_equal ? sought[row] : sought[row] - 1;
        searches[row].size = first_runs_[groups[row] + 1] - searches[row].first;
        open[open_count++] = static_cast<uint16>(row);
    }
    while (open_count > 0)
        for (int i = 0, before = std::exchange(open_count, 0); i < before; i++)
        {
            Search &search = searches[open[i]];
            const uint32 half = search.size / 2;
            const bool is_before = tokens[search.first + half] <= search.highest;

            search.first += (search.size - half) & -static_cast<uint32>(is_before);
            search.size = half;
            __builtin_prefetch(&tokens[search.first + half / 2]);
            open[open_count] = open[i];
            open_count += half > 0;
        }
    for (int row = 0; row < count; row++)
        runs[row] = searches[row].first;
}

/* For each row, its group's first run with a value above the row's or, unless `skip_equal`, equal.
 */
void SortedKeys::find_runs(Bound &bound, const Values &values, int count, const uint32 *groups,
                           bool skip_equal, uint32 *runs) const
{
    int64 sought[page_capacity];

    if (!as_integers_)
    {
        for (int row = 0; row < count; row++)
        {
            if (groups[row] == no_group)
                continue;

            const uint32 first = first_runs_[groups[row]];

            runs[row] =
                first + count_before(&run_tokens_[first], first_runs_[groups[row] + 1] - first,
                                     [&](int64 token) {
                                         return compare(&bound.compare, token, values.value[row]) <
                                                skip_equal;
                                     });
        }
        return;
    }

    for (int row = 0; row < count; row++)
        sought[row] = bound.as_integer(values.value[row]);
    if (runs_below_.empty())
        return search_integers(sought, count, groups, skip_equal, runs);
    for (int row = 0; row < count; row++)
    {
        const int64 within = std::clamp(sought[row], run_tokens_[0], run_tokens_.back());

        runs[row] = runs_below_[within - run_tokens_[0] +
                                (sought[row] > within || (sought[row] == within && skip_equal))];
    }
}

void SortedKeys::narrow(const Values *const *operands, int count, uint32 *groups, Span *spans) const
{
    uint32 runs[page_capacity];

    std::fill_n(runs, count, 0);
    std::fill_n(spans, count, Span{0, UINT32_MAX});
    for (int i = 0; i < bounds_.size(); i++)
    {
        Bound &bound = *bounds_[i];
        const Values &values = *operands[i];

        /* The strategy has the parent on its left: parent < child bounds the child from below. */
        const int strategy = bound.strategy;
        const bool from_below = strategy <= BTEqualStrategyNumber || strategy == not_equal_strategy;
        const bool from_above = strategy >= BTEqualStrategyNumber;

        for (int row = 0; row < count && values.has_nulls; row++)
            if (values.null_at(row))
                groups[row] = no_group;
        if (from_below)
        {
            find_runs(bound, values, count, groups, strategy == BTLessStrategyNumber, runs);
            for (int row = 0; row < count; row++)
                spans[row].begin = std::max(spans[row].begin, runs[row]);
        }
        if (from_above)
        {
            find_runs(bound, values, count, groups, strategy != BTGreaterStrategyNumber, runs);
            for (int row = 0; row < count; row++)
                spans[row].end = std::min(spans[row].end, runs[row]);
        }
    }

    /* From runs to positions. */
    for (int row = 0; row < count; row++)
    {
        if (groups[row] == no_group)
            continue;

        const uint32 begin = std::max(spans[row].begin, first_runs_[groups[row]]);
        const uint32 end = std::max(begin, std::min(spans[row].end, first_runs_[groups[row] + 1]));

        spans[row] =
            run_starts_.empty() ? Span{begin, end} : Span{run_starts_[begin], run_starts_[end]};
    }
}

} // namespace joinsample
