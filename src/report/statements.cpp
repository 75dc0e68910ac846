/*
 * The table is a cache of fixed size. A statement hashes to one small bucket, which has its own
 * lock, and in a full bucket it takes the place of the entry that has been used least of late.
 */
#include "report/statements.h"

#include "report/reason.h"
#include "sampling/random.h"

extern "C"
{
#include "catalog/pg_authid.h"
#include "funcapi.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "storage/spin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
}

namespace joinsample
{
namespace
{

constexpr int bucket_count = 512;
constexpr int entries_per_bucket = 16;

/* What is left of an entry's usage each time that a neighbour is evicted. */
constexpr float usage_decay = 0.995F;

struct Entry
{
    Oid database;
    Oid user;
    uint64 query_id;
    Decision decision;
    float usage; /* zero in a free entry */
    int64 calls;
    double milliseconds;

    bool has_key_of(const Entry &other) const
    {
        return query_id == other.query_id && database == other.database && user == other.user &&
               decision == other.decision;
    }
};

struct Bucket
{
    slock_t lock;
    Entry entries[entries_per_bucket];

    /* The bucket must be locked. */
    Entry &place_for(const Entry &key)
    {
        Entry *least_used = entries;

        for (Entry &entry : entries)
        {
            if (entry.calls > 0 && entry.has_key_of(key))
                return entry;
            if (entry.usage < least_used->usage)
                least_used = &entry;
        }
        if (least_used->calls > 0)
            for (Entry &entry : entries)
                entry.usage *= usage_decay;
        return *least_used = key;
    }
};

constexpr size_t table_bytes = sizeof(Bucket) * bucket_count;

Bucket *buckets = nullptr;

Bucket *initialize(void *memory)
{
    auto *all = static_cast<Bucket *>(memset(memory, 0, table_bytes));

    for (int i = 0; i < bucket_count; i++)
        SpinLockInit(&all[i].lock);
    return all;
}

void emit(const ReturnSetInfo *result, const Entry &entry)
{
    const char *reason = text_of(entry.decision.reason);
    Datum values[] = {ObjectIdGetDatum(entry.database),
                      ObjectIdGetDatum(entry.user),
                      UInt64GetDatum(entry.query_id),
                      CStringGetTextDatum(name_of(entry.decision.feature)),
                      CStringGetTextDatum(name_of(entry.decision.outcome)),
                      reason != nullptr ? CStringGetTextDatum(reason) : 0,
                      Int64GetDatum(entry.calls),
                      Float8GetDatum(entry.milliseconds)};
    bool nulls[lengthof(values)] = {false, false, false, false, false, reason == nullptr};

    tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

} // namespace

void count_statement(Oid user, uint64 query_id, Decision decision, double milliseconds)
{
    const Entry key = {MyDatabaseId, user, query_id, decision};

    if (buckets == nullptr)
        buckets = initialize(MemoryContextAlloc(TopMemoryContext, table_bytes));

    Bucket &bucket = buckets[absorb(query_id, uint64{MyDatabaseId} << 32 | user) % bucket_count];

    SpinLockAcquire(&bucket.lock);

    Entry &entry = bucket.place_for(key);

    entry.usage++;
    entry.calls++;
    entry.milliseconds += milliseconds;
    SpinLockRelease(&bucket.lock);
}

void request_shared_statements()
{
    RequestAddinShmemSpace(table_bytes);
}

void attach_shared_statements()
{
    bool exists = false;

    LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);

    void *memory = ShmemInitStruct("joinsample statements", table_bytes, &exists);

    buckets = exists ? static_cast<Bucket *>(memory) : initialize(memory);
    LWLockRelease(AddinShmemInitLock);
}

} // namespace joinsample

SQL_FUNCTION(joinsample_list_statements)
{
    using namespace joinsample;

    const bool sees_all = has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);

    InitMaterializedSRF(fcinfo, 0);
    for (int i = 0; i < bucket_count && buckets != nullptr; i++)
    {
        Entry entries[entries_per_bucket];

        SpinLockAcquire(&buckets[i].lock);
        std::copy_n(buckets[i].entries, entries_per_bucket, entries);
        SpinLockRelease(&buckets[i].lock);
        for (const Entry &entry : entries)
            if (entry.calls > 0 && (sees_all || entry.user == GetUserId()))
                emit(castNode(ReturnSetInfo, fcinfo->resultinfo), entry);
    }
    return 0;
}

SQL_FUNCTION(joinsample_reset_statements)
{
    using namespace joinsample;

    for (int i = 0; i < bucket_count && buckets != nullptr; i++)
    {
        SpinLockAcquire(&buckets[i].lock);
        std::fill_n(buckets[i].entries, entries_per_bucket, Entry{});
        SpinLockRelease(&buckets[i].lock);
    }
    PG_RETURN_VOID();
}
