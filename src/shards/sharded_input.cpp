#include "shards/sharded_input.h"

#include "base/sort.h"
#include "pg/nodes/list_of.h"
#include "report/settings.h"
#include "shards/explain_shards.h"
#include "shards/shard_sql.h"

extern "C"
{
#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

constexpr size_t entries_per_page = 64;

constexpr char no_addresses[] = "the remote relation is not a heap table that may be read in full";

Bitmapset *columns_in(const Bitmapset *slots, const InputSpec &input)
{
    Bitmapset *columns = nullptr;

    for (const Column *column : input.columns)
        if (column->attribute > 0 && bms_is_member(column->slot, slots))
            columns = bms_add_member(columns, column->attribute);
    return columns;
}

/* A WITH query may run between the two steps, and a shard's snapshot does not hide its writes. */
bool may_write_to_shards(EState *statement)
{
    if (!statement->es_plannedstmt->hasModifyingCTE)
        return false;
    for (const int relid : each_int(statement->es_plannedstmt->resultRelations))
        if (const char kind = exec_rt_fetch(relid, statement)->relkind;
            kind == RELKIND_FOREIGN_TABLE || kind == RELKIND_PARTITIONED_TABLE)
            return true;
    return false;
}

} // namespace

ShardedInput *ShardedInput::over(const InputSpec &spec, PlanState *plan)
{
    if (!spec.is_relation)
        return nullptr;

    auto *partitions = make<Partitions>(plan);
    const char *obstacle = !settings.shard_pushdown ? "joinsample.shard_pushdown is off"
                           : spec.is_volatile       ? "a condition on the table is volatile"
                                                    : partitions->obstacle();
    bool has_shards = false;

    for (Partition *partition : partitions->all)
    {
        has_shards = has_shards || partition->shard != nullptr;
        partition->report.no_pushdown_reason =
            partition->shard != nullptr ? obstacle : "its wrapper is not postgres_fdw";
        explain_with_scan(*partition);
    }
    return has_shards && obstacle == nullptr ? make<ShardedInput>(spec, plan, *partitions)
                                             : nullptr;
}

ShardedInput::ShardedInput(const InputSpec &spec, PlanState *plan, Partitions &partitions)
    : Input(spec), partitions_(partitions), layout_{ExecGetResultType(plan)}
{
}

void ShardedInput::count_for(const Bitmapset *slots)
{
    const Bitmapset *key = columns_in(slots, spec);

    has_copies = true;
    for (Partition *partition : partitions_.all)
    {
        if (partition->shard == nullptr)
            continue;
        if (may_write_to_shards(partition->scan->state))
        {
            partition->report.no_pushdown_reason = "a WITH query may write to the server";
            continue;
        }
        partition->report.key = partition->columns_behind(key);
        partition->report.counts = true;
        partition->report.picks = partition->report.key.size() < partition->shard->columns.size();
    }
}

void ShardedInput::restart(Memory &memory)
{
    contents_ = memory.make<Contents>(memory);
    has_run_ = false;
}

void ShardedInput::begin_pass()
{
    if (std::exchange(has_run_, true))
        return;

    ListOf<Partition> asked;
    ListOf<Shard> shards;
    ListOf<RemoteQuery> queries;

    partitions_.catch_up();
    partitions_.start_clocks();
    for (Partition *partition : partitions_.all)
    {
        if (!partition->is_open())
            continue;
        if (partition->shard == nullptr)
            read_locally(*partition);
        else
            shards.add(asked.add(partition)->shard);
    }

    Shard::inquire(shards);
    for (Partition *partition : asked)
        note_statement(*partition, Phase::First, *queries.add(first_query(*partition)));
    for (RemoteRows rows(queries); rows.next();)
        receive(*asked[rows.query()], rows.fields());
    number_entries();
    partitions_.stop_clocks(contents_->entries.size());
}

void ShardedInput::read_locally(const Partition &partition)
{
    while (TupleTableSlot *slot = next_row_of(partition.scan))
        contents_->entries.push_back(
            {0, 1, contents_->tuples.add(partition.lift(slot)), 0, partition.index});
}

/* A view may give other rows when it is read again, and has no addresses to rank them by. */
RemoteQuery *ShardedInput::first_query(Partition &partition) const
{
    ShardReport &report = partition.report;

    if (report.counts && !partition.shard->has_addresses)
    {
        report.counts = report.picks = false;
        report.no_pushdown_reason = no_addresses;
    }
    return report.counts ? totals_query(*partition.shard, report.key) : rows_query(partition);
}

RemoteQuery *ShardedInput::rows_query(Partition &partition) const
{
    ShardReport &report = partition.report;
    RowsQuery query(*partition.shard);
    ShardColumns key;

    for (const int output : each_int(filter_.key))
        if (ShardColumn *column = partition.column_at(output))
            key.add(column);

    const char *key_obstacle = key.size() != list_length(filter_.key)
                                   ? "the key is computed, or has no portable hash"
                                   : RowsQuery::hashing_obstacle(*partition.shard, key);

    report.filters_keys = filter_.rates.universe < 1 && key_obstacle == nullptr;
    report.flips_coins = filter_.rates.row < 1 && partition.shard->has_addresses;
    if (filter_.rates.universe < 1 && !report.filters_keys)
        report.no_pushdown_reason = key_obstacle;
    else if (filter_.rates.row < 1 && !report.flips_coins)
        report.no_pushdown_reason = no_addresses;
    if (report.filters_keys)
        query.keep_keys(key, filter_.key_seed, filter_.rates.universe, filter_.keeps_null_keys);
    if (report.flips_coins)
        query.keep_rows(filter_.coin_seed, filter_.rates.row);
    return query.finish();
}

void ShardedInput::receive(Partition &partition, const char *const *fields)
{
    ShardReport &report = partition.report;
    const uint64 copies = report.counts ? pg_strtoint64(*fields++) : 1;
    const uint64 label = contents_->labels.size();
    TupleTableSlot *row = copies == 0
                              ? nullptr
                              : partition.shard->make_row(
                                    report.counts ? report.key : partition.shard->columns, fields);
    const bool passes = row != nullptr && partition.passes_local_conditions();

    if (passes || !partition.hides_rows)
        (report.counts ? report.totals_received : report.rows_received)++;
    if (!passes)
        return;
    if (report.picks)
        write_label(fields, report.key.size());
    contents_->entries.push_back(
        {0, copies, contents_->tuples.add(partition.project(row)), label, partition.index});
}

/* The numbers must not depend on which shard answered first. */
void ShardedInput::number_entries()
{
    Array<Entry> &entries = contents_->entries;
    RowRef next = 0;

    radix_sort(entries, [](const Entry &entry) { return static_cast<uint64>(entry.partition); });
    for (size_t i = 0; i < entries.size(); i++)
    {
        entries[i].first = std::exchange(next, next + entries[i].copies);
        check_interrupts_at(i);
    }
}

const ShardedInput::Entry &ShardedInput::entry_of(RowRef ref) const
{
    const Array<Entry> &entries = contents_->entries;

    if (ref < entries.size() && entries[ref].first == ref)
        return entries[ref];
    return entries[count_before(entries.data(), entries.size(),
                                [=](const Entry &entry) { return entry.first <= ref; }) -
                   1];
}

uint64 ShardedInput::seek(uint64 page) const
{
    return page * entries_per_page < contents_->entries.size() ? page : no_page;
}

void ShardedInput::read(uint64 page, uint64 /* upcoming */, TuplePage &result)
{
    const size_t first = page * entries_per_page;

    CHECK_FOR_INTERRUPTS();
    result.layout = &layout_;
    result.count = static_cast<int>(std::min(entries_per_page, contents_->entries.size() - first));
    for (int i = 0; i < result.count; i++)
    {
        result.refs[i] = contents_->entries[first + i].first;
        result.tuples[i] = contents_->tuples.header(contents_->entries[first + i].tuple);
    }
}

Tuple ShardedInput::fetch(RowRef ref)
{
    return {&layout_,
            contents_->tuples.header(ref >= whole_row ? ref - whole_row : entry_of(ref).tuple)};
}

} // namespace joinsample
