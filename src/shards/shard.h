/*
 * Recognizes a scan of postgres_fdw, and asks its server what it can do.
 */
#pragma once

#include "shards/remote_query.h"

namespace joinsample
{

struct ShardColumn
{
    AttrNumber attribute;
    const char *local_name;
    const char *name; /* on the shard, not quoted */
    Oid type;
    int32 typmod;
    Oid input_parameter;
    FmgrInfo input;

    /* Known after the inquiry, and only if equal strings in the column have equal bytes. */
    Oid remote_type;
    int32 remote_typmod;
};

using ShardColumns = ListOf<ShardColumn>;

/* A foreign table of postgres_fdw, as one of the statement's scans reads it. */
class Shard
{
public:
    /* Null for another wrapper, or if the scan's remote SQL is not what we expect. */
    static Shard *recognize(ForeignScanState *scan);

    /* Asks those servers about their tables that have not been asked yet. */
    static void inquire(ListOf<Shard> shards);

    explicit Shard(ForeignScanState *scan);

    /* An empty query, with the parameters that `filter` refers to. */
    RemoteQuery *new_query() const;

    /* The scan tuple with these columns, and NULL in the others. It lasts until the next call. */
    TupleTableSlot *make_row(ShardColumns given, const char *const *texts) const;

    ForeignScanState *scan;
    ShardColumns columns;         /* that the scan retrieves */
    const char *table = nullptr;  /* quoted */
    const char *filter = nullptr; /* the scan's " WHERE ...", or nothing */
    uint64 name_hash = 0;         /* tells the shards of a table apart */

    /* What the inquiry found. */
    bool has_answered = false;
    bool has_addresses = false; /* tableoid and ctid can be read, and name a row */
    bool has_children = false;
    bool has_key_hash = false;

private:
    void add_column(AttrNumber attribute);
    bool parse(const char *sql);
    RemoteQuery *inquiry() const;
    void learn(const char *const *fields);

    Oid user_;
    List *parameters_ = NIL; /* of ExprState */
};

} // namespace joinsample
