/*
 * One query of a workload, taken apart. It is never run as it was given.
 */
#pragma once

#include "query/expressions/key_equality.h"
#include "scan/commands/select.h"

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
    List *conditions = NIL;   /* from ON and WHERE alike; they may have parameters */
    KeyEqualities equalities; /* those among them that equate two columns */
    List *keyed_by = NIL;
    List *groups = NIL;
    ListOf<WorkloadAggregate> aggregates;
    ListOf<KeyColumns> keyed;
    bool reads_foreign_table = false;

    /* The relation's columns that equal this one: itself first, and then in the table's order. */
    List *columns_equal_to(Var *column, int relid) const;
};

/* Null unless the expression is nothing but an ordinary column of this query level. */
Var *as_column(const void *expression);

/* Null unless the condition equates two columns, in a way that makes their hashes equal too. */
const KeyEquality *as_column_equality(const Node *condition);

/* Parses the query, checks the caller's right to run it, and chooses its key. */
WorkloadQuery *analyse_query(const char *text, Progress &progress);

/* The tables that have the query's keyed_by, or else the key whose tables are largest. */
ListOf<KeyColumns> choose_key(const WorkloadQuery &query, Progress &progress);

/* A query's conditions, with constants in the place of its parameters. */
struct Scenario
{
    List *conditions;
    double probability;
};

/*
 * Lets a few constants, spread over a column's statistics, stand for all that a parameter may be.
 * A condition for which there are none is left out.
 */
ListOf<Scenario> scenarios_of(const WorkloadQuery &query);

} // namespace joinsample
