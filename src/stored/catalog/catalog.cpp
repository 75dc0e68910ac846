#include "stored/catalog/catalog.h"

#include "pg/catalog/own_schema.h"
#include "pg/compat.h"
#include "stored/catalog/reference.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

/* Each has the sample's name as its first column. */
struct CatalogTable
{
    const char *name;
    int columns;
};

constexpr CatalogTable samples = {"stored_sample", 6};
constexpr CatalogTable parts = {"stored_part", 14};
constexpr CatalogTable lapses = {"stored_lapse", 2};
constexpr int max_columns = parts.columns;

Oid oid_of(CatalogTable table)
{
    const Oid oid = get_relname_relid(table.name, own_schema());

    if (!OidIsValid(oid))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("table joinsample.%s is missing", table.name),
                errhint("Run ALTER EXTENSION joinsample UPDATE, or create the extension again."));
    return oid;
}

Relation open_catalog(CatalogTable table, LOCKMODE lock)
{
    Relation catalog = table_open(oid_of(table), lock);

    if (RelationGetNumberOfAttributes(catalog) != table.columns)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("table joinsample.%s does not match the library", table.name),
                errhint("Run ALTER EXTENSION joinsample UPDATE."));
    return catalog;
}

/* No new snapshot can be taken during a parallel query. */
Snapshot register_snapshot(Snapshot given)
{
    if (given != nullptr)
        return RegisterSnapshot(given);
    return RegisterSnapshot(IsInParallelMode() ? GetActiveSnapshot() : GetLatestSnapshot());
}

/* Calls visit(catalog, tuple, values) for the rows with this name, or without one for all. */
template <class Visit>
void scan(CatalogTable table, const char *name, Snapshot snapshot, LOCKMODE lock, Visit visit)
{
    Relation catalog = open_catalog(table, lock);
    const Oid index = RelationGetPrimaryKeyIndex(catalog);
    ScanKeyData key;

    snapshot = register_snapshot(snapshot);
    if (name != nullptr)
        ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_TEXTEQ, CStringGetTextDatum(name));

    SysScanDesc rows = systable_beginscan(catalog, index, OidIsValid(index), snapshot,
                                          name != nullptr ? 1 : 0, &key);
    while (HeapTuple tuple = systable_getnext(rows))
    {
        Datum values[max_columns];
        bool nulls[max_columns];

        heap_deform_tuple(tuple, RelationGetDescr(catalog), values, nulls);
        visit(catalog, tuple, values);
    }
    systable_endscan(rows);
    UnregisterSnapshot(snapshot);
    table_close(catalog, lock == AccessShareLock ? lock : NoLock);
}

template <class Visit>
void read_rows(CatalogTable table, const char *name, Snapshot snapshot, Visit visit)
{
    scan(table, name, snapshot, AccessShareLock,
         [&](Relation, HeapTuple, const Datum *values) { visit(values); });
}

/* With a part's number, deletes only the row that has it as its second column. */
void delete_rows(CatalogTable table, const char *name, int number = 0)
{
    scan(table, name, nullptr, RowExclusiveLock,
         [&](Relation catalog, HeapTuple tuple, const Datum *values) {
             if (number == 0 || DatumGetInt32(values[1]) == number)
                 CatalogTupleDelete(catalog, &tuple->t_self);
         });
    CommandCounterIncrement();
}

void insert_row(CatalogTable table, Datum *values)
{
    Relation catalog = open_catalog(table, RowExclusiveLock);
    bool nulls[max_columns] = {};

    CatalogTupleInsert(catalog, heap_form_tuple(RelationGetDescr(catalog), values, nulls));
    table_close(catalog, NoLock);
    CommandCounterIncrement();
}

Oid read_table(Datum reference)
{
    return Reference::from(reference).table;
}

List *read_references(Datum references)
{
    ArrayType *array = DatumGetArrayTypeP(references);
    Datum *elements = nullptr;
    int count = 0;
    List *columns = NIL;

    deconstruct_array(array, ARR_ELEMTYPE(array), sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE,
                      &elements, nullptr, &count);
    for (int i = 0; i < count; i++)
        columns = lappend_int(columns, Reference::from(elements[i]).column);
    return columns;
}

Datum write_references(Oid table, List *columns)
{
    const Oid type = get_atttype(oid_of(parts), get_attnum(oid_of(parts), "relation"));
    auto *elements = make_array<Datum>(list_length(columns));

    for (int i = 0; i < list_length(columns); i++)
        if (const auto column = static_cast<AttrNumber>(list_nth_int(columns, i)))
            elements[i] = Reference{table, column}.datum();
        else
            elements[i] = Reference().datum();
    return PointerGetDatum(construct_array(elements, list_length(columns), type, sizeof(int64),
                                           FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

StoredPart *read_part(const Datum *values)
{
    return make<StoredPart>(DatumGetInt32(values[1]), read_table(values[2]), read_table(values[3]),
                            read_table(values[4]), read_references(values[5]),
                            read_references(values[6]), read_references(values[7]),
                            read_references(values[8]), read_references(values[9]),
                            Rates{DatumGetFloat8(values[10]), DatumGetFloat8(values[11])},
                            DatumGetInt64(values[12]), DatumGetInt64(values[13]));
}

void insert_part(const StoredSample &sample, const StoredPart &part)
{
    Datum values[] = {CStringGetTextDatum(sample.name),
                      Int32GetDatum(part.number),
                      Reference{part.relation}.datum(),
                      Reference{part.sample_table}.datum(),
                      Reference{part.group_table}.datum(),
                      write_references(part.relation, part.key),
                      write_references(part.relation, part.strata),
                      write_references(part.relation, part.originals),
                      write_references(part.sample_table, part.copies),
                      write_references(part.sample_table, part.rate_columns),
                      Float8GetDatum(part.rates.universe),
                      Float8GetDatum(part.rates.row),
                      Int64GetDatum(part.activity),
                      Int64GetDatum(part.built_rows)};

    insert_row(parts, values);
}

ListOf<StoredSample> read_samples(const char *name, Snapshot snapshot)
{
    ListOf<StoredSample> found;

    snapshot = register_snapshot(snapshot);
    scan(samples, name, snapshot, AccessShareLock,
         [&](Relation, HeapTuple row, const Datum *values) {
             found.add(make<StoredSample>(TextDatumGetCString(values[0]), DatumGetInt32(values[1]),
                                          DatumGetFloat8(values[2]), TextDatumGetCString(values[3]),
                                          DatumGetBool(values[4]), DatumGetInt64(values[5]),
                                          HeapTupleHeaderGetRawXmin(row->t_data)));
         });
    for (StoredSample *sample : found)
        read_rows(parts, sample->name, snapshot,
                  [&](const Datum *values) { sample->parts.add(read_part(values)); });
    UnregisterSnapshot(snapshot);
    return found;
}

void lock_name(CatalogTable table, const char *name)
{
    const uint32 hash = hash_bytes(reinterpret_cast<const unsigned char *>(name), strlen(name));

    LockDatabaseObject(oid_of(table), hash, 0, ExclusiveLock);
}

/* A plan that reads a sample depends on all of its tables. */
void invalidate_plans(const StoredSample &sample)
{
    for (const StoredPart *part : sample.parts)
        if (HeapTuple table = SearchSysCache1(RELOID, ObjectIdGetDatum(part->sample_table)))
        {
            CacheInvalidateRelcacheByTuple(table);
            ReleaseSysCache(table);
        }
}

} // namespace

StoredSample *without_dropped_tables(StoredSample *sample)
{
    ListOf<StoredPart> remaining;

    for (StoredPart *part : sample->parts)
    {
        for (Oid *table : {&part->relation, &part->group_table})
            if (!table_exists(*table))
                *table = InvalidOid;
        if (table_exists(part->sample_table))
            remaining.add(part);
    }
    sample->parts = remaining;
    return sample;
}

StoredSample *find_sample(const char *name, Snapshot snapshot)
{
    const ListOf<StoredSample> found = read_samples(name, snapshot);

    return found.empty() ? nullptr : without_dropped_tables(found[0]);
}

/* This runs after most DDL, which must go on working while the extension is being made or dropped.
 */
ListOf<StoredSample> all_samples()
{
    if (!OidIsValid(get_relname_relid(samples.name, own_schema())))
        return {};
    return read_samples(nullptr, nullptr);
}

void refuse_unknown_sample(const char *name)
{
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("stored sample \"%s\" does not exist", name),
            errhint("The view joinsample.samples lists the stored samples."));
    pg_unreachable();
}

void lock_sample_name(const char *name)
{
    lock_name(samples, name);
}

StoredPart *find_part(const StoredSample &sample, const StoredPart &part)
{
    if (const StoredSample *current = find_sample(sample.name))
        for (StoredPart *candidate : current->parts)
            if (candidate->sample_table == part.sample_table)
                return candidate;
    return nullptr;
}

StoredPart *lock_part(const StoredSample &sample, const StoredPart &part)
{
    lock_name(parts, psprintf("%u", part.sample_table));
    return find_part(sample, part);
}

void insert_sample(const StoredSample &sample)
{
    Datum values[] = {CStringGetTextDatum(sample.name),  Int32GetDatum(sample.format),
                      Float8GetDatum(sample.seed),       CStringGetTextDatum(sample.protocol),
                      BoolGetDatum(sample.keep_current), Int64GetDatum(sample.built_at)};

    invalidate_plans(sample);
    insert_row(samples, values);
    for (const StoredPart *part : sample.parts)
        insert_part(sample, *part);
}

void delete_sample(const char *name)
{
    for (CatalogTable table : {samples, parts, lapses})
        delete_rows(table, name);
}

void update_part(const StoredSample &sample, const StoredPart &part)
{
    delete_part(sample, part);
    insert_part(sample, part);
}

void delete_part(const StoredSample &sample, const StoredPart &part)
{
    invalidate_plans(sample);
    delete_rows(parts, sample.name, part.number);
}

void record_lapse(const StoredSample &sample, const char *reason)
{
    Datum values[] = {CStringGetTextDatum(sample.name), CStringGetTextDatum(reason)};

    if (has_lapse(sample.name, reason))
        return;
    invalidate_plans(sample);
    insert_row(lapses, values);
    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("stored sample \"%s\" cannot be used until it is refreshed", sample.name),
            errdetail_internal("%s", reason), errhint("Call joinsample.refresh_sample()."));
}

bool has_lapse(const char *name, const char *reason)
{
    bool found = false;

    read_rows(lapses, name, nullptr, [&](const Datum *values) {
        found = found || strcmp(TextDatumGetCString(values[1]), reason) == 0;
    });
    return found;
}

const char *find_lapse(const char *name, Snapshot snapshot)
{
    const char *reason = nullptr;

    read_rows(lapses, name, snapshot, [&](const Datum *values) {
        reason = reason != nullptr ? reason : TextDatumGetCString(values[1]);
    });
    return reason;
}

} // namespace joinsample
