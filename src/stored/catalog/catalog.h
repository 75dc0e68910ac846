/*
 * The catalog of stored samples.
 *
 * It names tables and columns only by joinsample.reference, so it survives renames and restores.
 * It names no role: a sample belongs to whoever owns its tables. Everyone may read it, so it holds
 * neither query texts nor anything about the values in a table. Only this file writes it, and
 * checks no privileges.
 *
 * The format number covers these tables, the layout of sample tables (layout.h), the triggers'
 * names and arguments (triggers.h), and which rows a seed selects (row_filter.h).
 */
#pragma once

#include "pg/nodes/list_of.h"
#include "rates/rates.h"

extern "C"
{
#include "access/transam.h"
#include "datatype/timestamp.h"
#include "utils/snapshot.h"
}

namespace joinsample
{

constexpr int stored_format = 1;

/* One table, sampled on one key. Columns are lists of attribute numbers, and may be gone. */
struct StoredPart
{
    int number = 0; /* within the sample, from 1 */
    Oid relation = InvalidOid;
    Oid sample_table = InvalidOid;
    Oid group_table = InvalidOid; /* the rates of each group of the strata */
    List *key = NIL;              /* of the relation, in the order hashed */
    List *strata = NIL;           /* of the relation */
    List *originals = NIL;        /* of the relation */
    List *copies = NIL;           /* of the sample table, one for each original */
    List *rate_columns = NIL;     /* of the sample table, with strata: universe rate and row rate */
    Rates rates;                  /* for rows outside the group table's groups */
    int64 activity = 0;           /* activity_of(relation) when it was read */
    int64 built_rows = 0;         /* in the sample table, right after the last build */

    /* With keep_current, `activity` is the number of leaves instead, unless 1.0 built the part. */
    bool counts_leaves() const { return activity >= 0 && activity <= PG_INT32_MAX; }

    bool is_complete() const { return rates.universe == 1 && rates.row == 1; }

    /* It has all the rows of the keys that pass its universe rate, and no others. */
    bool has_whole_keys() const { return is_complete() || (rates.row == 1 && strata == NIL); }
};

struct StoredSample
{
    const char *name = nullptr;
    int format = stored_format;
    double seed = 0;
    const char *protocol = "centralized";
    bool keep_current = false;
    TimestampTz built_at = 0;
    TransactionId built_by = InvalidTransactionId; /* or restored by; if read from the catalog */
    ListOf<StoredPart> parts;
};

/* As they were recorded. */
ListOf<StoredSample> all_samples();

/* Leaves out the parts whose sample table is gone, and makes other lost tables invalid. */
StoredSample *without_dropped_tables(StoredSample *sample);

/* Without dropped tables, or null if there is none. Without a snapshot, reads the latest state. */
StoredSample *find_sample(const char *name, Snapshot snapshot = nullptr);
[[noreturn]] void refuse_unknown_sample(const char *name);

/* Lets one transaction at a time create, refresh or drop the sample with this name. */
void lock_sample_name(const char *name);

/* The part as it is now, or null. */
StoredPart *find_part(const StoredSample &sample, const StoredPart &part);

/* The same, once no other transaction can change its row in the catalog. */
StoredPart *lock_part(const StoredSample &sample, const StoredPart &part);

void insert_sample(const StoredSample &sample);
void delete_sample(const char *name);
void update_part(const StoredSample &sample, const StoredPart &part);
void delete_part(const StoredSample &sample, const StoredPart &part);

/* A lapse marks a sample as unusable until it is refreshed. Recording one waits for no one. */
void record_lapse(const StoredSample &sample, const char *reason);
const char *find_lapse(const char *name, Snapshot snapshot = nullptr);
bool has_lapse(const char *name, const char *reason);

/* The reason that tells a refresh to count the groups again. */
inline constexpr char altered_groups[] = "The table with the rates of its groups has been altered.";

} // namespace joinsample
