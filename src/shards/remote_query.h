/*
 * Runs our own SQL on the servers of foreign tables.
 *
 * postgres_fdw has no call for that, but it executes whatever text its plan holds. So each query
 * becomes a copy of one of the statement's foreign scans, and gets that scan's user mapping,
 * connection, remote transaction and error handling.
 */
#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "lib/stringinfo.h"
#include "nodes/execnodes.h"
}

namespace joinsample
{

/* What postgres_fdw keeps in the fdw_private of a table's scan. */
enum FdwPrivate
{
    FdwSql,
    FdwRetrievedAttributes,
    FdwFetchSize,
    FdwPrivateLength
};

struct RemoteQuery
{
    RemoteQuery(const ForeignScanState *scan, Oid user, List *parameters);

    void append(const char *format, ...) pg_attribute_printf(2, 3);

    /* Returns "$n::type". The value is in the type's text form. */
    const char *bind(const char *value, const char *type);

    const ForeignScanState *scan;
    Oid user; /* who started the scan */
    StringInfo sql = makeStringInfo();
    List *parameters; /* of Const */
    int width = 0;
    int fetch_size;
};

/* The text form of a one-dimensional array. */
class ArrayLiteral
{
public:
    void add(const char *element); /* null for NULL */
    void add(int64 element);

    bool has_nulls() const { return has_nulls_; }
    size_t bytes() const { return text_->len; }
    const char *text() const { return psprintf("{%s}", text_->data); }

private:
    void separate();

    StringInfo text_ = makeStringInfo();
    bool has_nulls_ = false;
};

/*
 * The rows of several queries, which all run at once. Each query's rows come in their order,
 * mixed with those of the others. They must be read to the end.
 */
class RemoteRows
{
public:
    explicit RemoteRows(ListOf<RemoteQuery> queries);

    bool next();

    /* Of the current row: its query's place in the list, and its values as text, or null. */
    int query() const { return query_; }
    const char *const *fields() const { return fields_; }

private:
    int width_ = 0;
    EState *state_ = nullptr;
    PlanState *append_ = nullptr;
    int query_ = -1;
    const char **fields_ = nullptr;
};

} // namespace joinsample
