/*
 * The second step of a ShardedInput: fetching a row for each copy that the sample holds.
 */
#include "base/sort.h"
#include "pg/memory/scratch.h"
#include "sampling/sample.h"
#include "shards/explain_shards.h"
#include "shards/shard_sql.h"
#include "shards/sharded_input.h"

extern "C"
{
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

/* Each statement makes the shard scan its table, so it should hold as many picks as it can. */
size_t statement_limit()
{
    return std::min(work_mem * size_t{1024}, size_t{MaxAllocSize} / 8);
}

} // namespace

/* A label is a series of strings, each after a byte that says whether it is NULL. */
void ShardedInput::write_label(const char *const *fields, int count)
{
    Array<char> &labels = contents_->labels;

    for (int i = 0; i < count; i++)
    {
        labels.push_back(static_cast<char>(fields[i] == nullptr));
        if (fields[i] != nullptr)
            labels.append(fields[i], strlen(fields[i]) + 1);
    }
}

void ShardedInput::read_label(const Entry &entry, int count, const char **fields) const
{
    const char *label = contents_->labels.data() + entry.label;

    for (int i = 0; i < count; i++)
    {
        fields[i] = *label++ != 0 ? nullptr : label;
        if (fields[i] != nullptr)
            label += strlen(label) + 1;
    }
}

void ShardedInput::replace_copies(Sample &sample, int index, uint64 seed)
{
    Array<RowRef> picks(sample.memory());
    const auto for_each_copy = [&](auto visit) {
        for (size_t i = 0; i < sample.size(); i++)
        {
            if (RowRef &ref = sample.row(i)[index]; ref != no_row && partition_of(ref).report.picks)
                visit(ref);
            check_interrupts_at(i);
        }
    };

    for_each_copy([&](RowRef ref) { picks.push_back(ref); });
    if (picks.empty())
        return;
    radix_sort(picks, [](RowRef ref) { return ref; });
    picks.truncate(std::unique(picks.begin(), picks.end()) - picks.begin());

    Array<RowRef> tuples(sample.memory(), picks.size(), no_row);

    partitions_.start_clocks();
    fetch_picks(picks, seed, tuples);
    partitions_.stop_clocks(picks.size());
    for_each_copy([&](RowRef &ref) {
        const RowRef tuple = tuples[count_before(picks.data(), picks.size(),
                                                 [=](RowRef pick) { return pick < ref; })];

        if (tuple == no_row)
            refuse_changed_rows();
        ref = whole_row + tuple;
    });
    picks.release();
    tuples.release();
}

/* Adds the picks of one partition from `next` on, as far as they fit. Returns the first one left.
 */
size_t ShardedInput::add_picks(const Array<RowRef> &picks, size_t next, PicksQuery &query) const
{
    const Partition &partition = partition_of(picks[next]);
    auto *key = make_array<const char *>(partition.report.key.size());

    while (next < picks.size() && &partition_of(picks[next]) == &partition &&
           query.bytes() < statement_limit())
    {
        const Entry &entry = entry_of(picks[next]);
        const size_t wanted = count_before(&picks[next], picks.size() - next, [&](RowRef pick) {
            return pick < entry.first + entry.copies;
        });

        CHECK_FOR_INTERRUPTS();
        read_label(entry, partition.report.key.size(), key);
        query.add(key, entry.copies, wanted, next);
        next += wanted;
    }
    return next;
}

/* Each round sends one statement to every shard that has picks left. */
void ShardedInput::fetch_picks(const Array<RowRef> &picks, uint64 seed, Array<RowRef> &tuples)
{
    auto *next = make_array<size_t>(partitions_.all.size());
    const auto run_round = [&] {
        ListOf<Partition> asked;
        ListOf<RemoteQuery> queries;

        for (int i = 0; i < partitions_.all.size(); i++)
        {
            Partition *partition = partitions_.all[i];

            if (next[i] == picks.size() || &partition_of(picks[next[i]]) != partition)
                continue;

            PicksQuery query(*partition->shard, partition->report.key);

            next[i] = add_picks(picks, next[i], query);
            note_statement(*asked.add(partition), Phase::Picks, *queries.add(query.finish(seed)));
        }
        for (RemoteRows rows(queries); rows.next();)
        {
            Partition &partition = *asked[rows.query()];
            const auto pick = static_cast<uint64>(pg_strtoint64(rows.fields()[0]));

            if (pick >= picks.size())
                elog(ERROR, "a shard returned a row that was not asked for");
            partition.report.rows_received++;
            tuples[pick] = contents_->tuples.add(partition.project(
                partition.shard->make_row(partition.shard->columns, rows.fields() + 1)));
        }
        return !queries.empty();
    };

    for (int i = 0; i < partitions_.all.size(); i++)
        next[i] = count_before(picks.data(), picks.size(),
                               [&](RowRef pick) { return entry_of(pick).partition < i; });
    for (const Scratch scratch; scratch.run(run_round);)
        CHECK_FOR_INTERRUPTS();
}

} // namespace joinsample
