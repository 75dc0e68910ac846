#include "stored/tables/locks.h"

#include "pg/catalog/attempt.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "catalog/pg_inherits.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "utils/guc.h"
#include "utils/timestamp.h"
}

namespace joinsample
{
namespace
{

/* Returns a table that could not be locked at once. None of the others is then locked. */
Oid try_to_lock(List *tables, LOCKMODE mode)
{
    for (int i = 0; i < list_length(tables); i++)
        if (!ConditionalLockRelationOid(list_nth_oid(tables, i), mode))
        {
            for (int held = 0; held < i; held++)
                UnlockRelationOid(list_nth_oid(tables, held), mode);
            return list_nth_oid(tables, i);
        }
    return InvalidOid;
}

List *with_partitions(List *tables, LOCKMODE mode)
{
    List *members = NIL;

    for (Oid table : each_oid(tables))
    {
        if (mode != NoLock)
            LockRelationOid(table, mode);
        if (table_exists(table))
            members = list_concat(members, find_all_inheritors(table, mode, nullptr));
    }
    return members;
}

/* Looks for a deadlock at once, where the server would first wait for deadlock_timeout. */
void wait_for_lock(Oid table, LOCKMODE mode, long milliseconds)
{
    const int level = NewGUCNestLevel();

    for (const auto &[name, value] :
         {std::pair<const char *, const char *>{"deadlock_timeout", "1"},
          {"lock_timeout", psprintf("%ld", milliseconds)},
          {"log_lock_waits", "off"}})
        set_config_option(name, value, PGC_SUSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    LockRelationOid(table, mode);

    /* The timeout may have struck just as the lock was granted. */
    CHECK_FOR_INTERRUPTS();
    AtEOXact_GUC(true, level);
}

} // namespace

/* Writers take the tables in any order. After a few rounds we risk a deadlock, so as not to starve.
 */
void lock_together(List *tables, LOCKMODE mode)
{
    constexpr int polite_rounds = 20;
    Oid busy = try_to_lock(with_partitions(tables, NoLock), mode);

    for (int round = 0; OidIsValid(busy) && round < polite_rounds; round++)
    {
        const Oid awaited = busy;

        LockRelationOid(awaited, mode);
        busy = try_to_lock(with_partitions(tables, NoLock), mode);
        UnlockRelationOid(awaited, mode);
    }
    with_partitions(tables, mode);
}

bool try_to_lock_together(List *tables, LOCKMODE mode)
{
    return !OidIsValid(try_to_lock(with_partitions(tables, NoLock), mode));
}

/*
 * The victim of a deadlock is the first of its transactions to look for one. So we wait in slices
 * that are shorter than the others' deadlock_timeout, and look at the start of each.
 */
bool lock_or_give_way(Oid table, LOCKMODE mode)
{
    constexpr long shortest_slice = 5;

    if (ConditionalLockRelationOid(table, mode))
        return true;

    const TimestampTz deadline = TimestampTzPlusMilliseconds(GetCurrentTimestamp(), LockTimeout);

    for (;;)
    {
        const long slice = std::max(DeadlockTimeout / 4L, shortest_slice);
        const long left = TimestampDifferenceMilliseconds(GetCurrentTimestamp(), deadline);
        const bool is_last = LockTimeout > 0 && left <= slice;
        ErrorData *error =
            attempt([&] { wait_for_lock(table, mode, is_last ? std::max(left, 1L) : slice); },
                    [&](int state) {
                        return state == ERRCODE_T_R_DEADLOCK_DETECTED ||
                               (state == ERRCODE_LOCK_NOT_AVAILABLE && !is_last);
                    });

        if (error == nullptr || error->sqlerrcode == ERRCODE_T_R_DEADLOCK_DETECTED)
            return error == nullptr;
        FreeErrorData(error);
    }
}

} // namespace joinsample
