/*
 * One query of a workload, taken apart. It is never run as it was given.
 */
#pragma once

#include "scan/progress.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

struct WorkloadAggregate
{
    enum class Kind
    {
        Count,
        Sum,
        Average
    };

    Kind kind;
    Expr *value;  /* float8, but of any type for a count; null for count(*) */
    Expr *filter; /* or null */
};

/* A table that has the query's key. */
struct KeyColumns
{
    int relid;
    Oid table;
    List *columns; /* attribute numbers, in the key's order */
};

struct WorkloadQuery
{
    const char *text = nullptr;
    Query *query = nullptr; /* for its range table */
    List *relids = NIL;
    List *conditions = NIL; /* from ON and WHERE alike; they may have parameters */
    List *keyed_by = NIL;
    List *groups = NIL;
    ListOf<WorkloadAggregate> aggregates;
    ListOf<KeyColumns> keyed;
    bool reads_foreign_table = false;
};

/* Parses the query, checks the caller's right to run it, and chooses its key. */
WorkloadQuery *analyse_query(const char *text, Progress &progress);

} // namespace joinsample
