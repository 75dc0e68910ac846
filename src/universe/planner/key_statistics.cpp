#include "universe/planner/key_statistics.h"
#include "pg/nodes/list_of.h"

#include "base/int_map.h"
#include "keys/key_hasher.h"
#include "pg/memory/workspace.h"
#include "pg/planning/partitions.h"

extern "C"
{
#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

/* A most-common value, known by its hash so that values of different types can be matched. */
struct CommonValue
{
    uint64 hash;
    double rows;
};

struct TableStatistics
{
    bool known = true;
    bool is_unique = false;
    double rows = 0; /* with a key */
    double keys = 1;
    ListOf<CommonValue> common;

    double rows_of_other_key() const
    {
        double rest = rows;

        for (const CommonValue *value : common)
            rest -= value->rows;
        return keys >= common.size() + 1 ? std::max(rest / (keys - common.size()), 1.0) : 0;
    }
};

/* For a parent, the planner's own figure depends on the conditions. */
double table_rows(const RelOptInfo *rel, const RangeTblEntry *entry)
{
    if (entry->rtekind != RTE_RELATION || !entry->inh)
        return rel->tuples;

    double rows = 0;

    for (const Oid member : each_oid(family_of(entry->relid)))
    {
        HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(member));

        if (!HeapTupleIsValid(tuple))
            continue;

        const auto *table = reinterpret_cast<Form_pg_class>(GETSTRUCT(tuple));

        if (table->relkind != RELKIND_PARTITIONED_TABLE)
            rows += std::max(table->reltuples, 0.0F);
        ReleaseSysCache(tuple);
    }
    return rows;
}

/* The rates show in EXPLAIN, so they may rest only on values that the user can read. */
ListOf<CommonValue> common_values(VariableStatData &column, Node *key, double rows)
{
    ListOf<CommonValue> values;
    AttStatsSlot slot;

    if (!column.acl_ok || !get_attstatsslot(&slot, column.statsTuple, STATISTIC_KIND_MCV,
                                            InvalidOid, ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
        return values;

    const KeyHasher hasher(slot.valuetype, exprCollation(key));

    for (int i = 0; i < std::min(slot.nvalues, slot.nnumbers); i++)
        values.add(make<CommonValue>(hasher.extend(KeyHash(0), slot.values[i]).bits(),
                                     std::max(slot.numbers[i] * rows, 1.0)));
    free_attstatsslot(&slot);
    return values;
}

/* The columns of a composite key are taken to be independent. */
TableStatistics read_statistics(PlannerInfo *root, const KeyedTable &table)
{
    const RelOptInfo *rel = root->simple_rel_array[table.relid];
    TableStatistics result;

    if (rel == nullptr || rel->reloptkind != RELOPT_BASEREL)
        return {false};

    const double rows = table_rows(rel, root->simple_rte_array[table.relid]);

    result.rows = rows;
    for (Node *key : each<Node>(table.key))
    {
        VariableStatData column;

        examine_variable(root, key, 0, &column);
        result.is_unique = result.is_unique || column.isunique;
        if (HeapTupleIsValid(column.statsTuple))
        {
            const auto *totals = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(column.statsTuple));

            result.known = result.known && totals->stadistinct != 0;
            result.rows *= 1 - totals->stanullfrac;
            result.keys *= totals->stadistinct * (totals->stadistinct < 0 ? -rows : 1);
            if (list_length(table.key) == 1)
                result.common = common_values(column, key, rows);
        }
        else
            result.known = false;
        ReleaseVariableStats(column);
    }
    result.known = result.known || result.is_unique;
    result.keys = result.is_unique ? result.rows : std::min(result.keys, result.rows);
    return result;
}

KeyClass *class_of_other_keys(ListOf<double> usual_rows)
{
    auto *alike = make<KeyClass>();

    for (const double *rows : usual_rows)
        alike->rows.add(make<double>(*rows));
    return alike;
}

} // namespace

/* As the planner does, this assumes that the table with fewer keys has only keys of the other. */
KeyProfile profile_key(PlannerInfo *root, ListOf<KeyedTable> tables)
{
    KeyProfile profile;
    ListOf<TableStatistics> all;
    ListOf<double> usual_rows;
    double shared_keys = HUGE_VAL;
    bool known = true;

    for (const KeyedTable *table : tables)
    {
        if (!table->contributes)
            continue;

        const TableStatistics *statistics =
            all.add(make<TableStatistics>(read_statistics(root, *table)));
        const bool is_nullable = table->role != Role::Required;

        profile.tables++;
        profile.unique_tables += statistics->is_unique;
        profile.has_nullable_table = profile.has_nullable_table || is_nullable;
        known = known && statistics->known;
        usual_rows.add(
            make<double>(std::max<double>(statistics->rows_of_other_key(), is_nullable)));
        if (table->role != Role::Follower)
            shared_keys = std::min(shared_keys, statistics->keys);
    }
    if (!known)
        return profile;

    Workspace memory;
    IntMap class_by_hash(memory);

    for (int table = 0; table < all.size(); table++)
        for (const CommonValue *value : all[table]->common)
        {
            const auto place = static_cast<int>(
                class_by_hash.find_or_add(static_cast<int64>(value->hash), profile.classes.size()));

            if (place == profile.classes.size())
                profile.classes.add(class_of_other_keys(usual_rows));
            *profile.classes[place]->rows[table] = value->rows;
        }
    memory.reset();

    for (const KeyClass *alike : profile.classes)
        shared_keys -= alike->join_rows() > 0 ? 1 : 0;
    profile.classes.add(class_of_other_keys(usual_rows))->keys = std::max(shared_keys, 0.0);
    return profile;
}

} // namespace joinsample
