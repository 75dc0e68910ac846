/*
 * Runs a SELECT on a table's rows where those rows are.
 *
 * postgres_fdw would send at most one level of aggregation to a shard, and a summary of totals by
 * key has two. So the shards get our own SQL, all at once. Any other leaf runs the same SQL here.
 * The SELECT finds its rows in `leaf_rows`, whose columns are named c1, c2 and so on.
 */
#pragma once

#include "pg/nodes/list_of.h"
#include "scan/commands/select.h"

namespace joinsample
{

/* Whether any PostgreSQL server computes the same from the expression's text. */
bool is_portable(const Expr *expression);

/* "c3, c4" for first = 3 and count = 2. */
const char *leaf_column_names(int first, int count);

/* The types of a result, for LeafQuery::run. */
List *float8_columns(int count);

/* NULL reads as 0. */
double float8_at(const TupleTableSlot *row, int column);

struct QueriedLeaf
{
    Oid table;  /* a leaf, or the whole table if that has no foreign one */
    int number; /* its place among leaves_of() */
    bool has_key_hash = true;
};

class LeafQuery
{
public:
    enum class Leaves
    {
        All,
        Foreign
    };

    /*
     * The caller has checked the right to read the table. The expressions read it as relation 1,
     * and the columns are portable. A shard ignores the conditions that postgres_fdw would not
     * send.
     */
    LeafQuery(Oid table, Leaves leaves, List *columns, List *conditions);

    int size() const { return leaves_.size(); }
    bool apply_all_conditions() const;

    /* The result's columns have the types of `like`. The leaves' rows come mixed. */
    void run(const char *select, List *like, Progress &progress, RowVisitor visit);

    /* The same, with a text for each leaf. It may look at has_key_hash only if this `inquires`. */
    using Select = const char *(*)(const QueriedLeaf &, const void *context);
    void run(Select select, const void *context, bool inquires, List *like, Progress &progress,
             RowVisitor visit);

    /* The number of the leaf whose row is being visited. */
    int current_leaf() const { return current_leaf_; }

private:
    template <class Work>
    void with_foreign_scans(Work work) const;
    void run_here(Oid leaf, const char *text, const char *step, Progress &progress,
                  RowVisitor visit) const;

    Oid table_;
    List *columns_;
    List *conditions_;
    bool has_foreign_leaf_;
    ListOf<QueriedLeaf> leaves_;
    int current_leaf_ = 0;
};

} // namespace joinsample
