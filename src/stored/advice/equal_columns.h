#pragma once

#include "pg/list_of.h"

extern "C"
{
#include "nodes/primnodes.h"
}

namespace joinsample
{

struct QueryColumn
{
    int relid;
    int number;

    bool operator==(QueryColumn other) const
    {
        return relid == other.relid && number == other.number;
    }
};

/* The column, if the expression is nothing but an ordinary column of this query level. */
bool as_column(const void *expression, QueryColumn &column);

/* The columns that a query's conditions make equal, in a way that makes their hashes equal too. */
class EqualColumns
{
public:
    /* Whether the condition is such an equality, and of which columns. */
    static bool is_equality(const Node *condition, QueryColumn &left, QueryColumn &right);

    /* Ignores any other condition. */
    void add(const Node *condition);

    bool are_equal(QueryColumn left, QueryColumn right) const;

    /* The relation's columns that are equal to any other, in the table's order. */
    List *joined_columns(int relid) const;

    /* The relation's columns that equal this one. */
    List *partners(QueryColumn column, int relid) const;

private:
    struct Member
    {
        QueryColumn column;
        int group;
    };

    Member *find(QueryColumn column) const;
    Member *find_or_add(QueryColumn column);

    ListOf<Member> members_;
};

} // namespace joinsample
