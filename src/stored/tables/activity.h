/*
 * What the server's statistics can tell about the writes to a table.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "datatype/timestamp.h"
}

namespace joinsample
{

enum class Change
{
    No,
    Yes,
    Unknown
};

/* A hash of the table's files, of its write counters and of the server that counts them. */
int64 activity_of(Oid table);

/* Counts as a change. */
constexpr int64 unknown_activity = -1;

/* Whether the table was written to since it had that activity, at that time. */
Change change_since(Oid table, int64 activity, TimestampTz time);

} // namespace joinsample
