/*
 * Runs a SELECT on a table's rows where those rows are.
 *
 * postgres_fdw would send at most one level of aggregation to a shard, and a summary of totals by
 * key has two. So the shards get our own SQL, all at once. Any other leaf runs the same SQL here.
 * The SELECT finds its rows in `site_rows`, whose columns are named c1, c2 and so on.
 */
#pragma once

#include "scan/select.h"

namespace joinsample
{

/* Whether any PostgreSQL server computes the same from the expression's text. */
bool is_portable(const Expr *expression);

/* Columns of a table, as Sites takes them. */
List *site_columns(Oid table, List *columns);

/* "c3, c4" for first = 3 and count = 2. */
const char *site_column_names(int first, int count);

/* The types of a result, for Sites::run. */
List *float8_columns(int count);

/* NULL reads as 0. */
double float8_at(const TupleTableSlot *row, int column);

struct Site
{
    Oid table;  /* a leaf, or the whole table if that has no foreign one */
    int number; /* its place among leaves_of() */
    bool has_key_hash = true;
};

class SiteQuery
{
public:
    /* Whether text() looks at Site::has_key_hash, which takes a round to find out. */
    virtual bool needs_key_hash() const { return false; }

    virtual const char *text(const Site &site) = 0;

    /* What this allocates in the current context lasts until the next row. */
    virtual void consume(TupleTableSlot *row, const Site &site) = 0;

protected:
    ~SiteQuery() = default;
};

class Sites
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
    Sites(Oid table, Leaves leaves, List *columns, List *conditions);

    int size() const { return sites_.size(); }
    bool apply_all_conditions() const;

    /* The result's columns have the types of `like`. The sites' rows come mixed. */
    void run(SiteQuery &query, List *like, Progress &progress) const;

    /* The same text for all. Calls visit(slot) for each row. */
    template <class Visit>
    void run(const char *select, List *like, Progress &progress, Visit visit) const
    {
        struct Query final : SiteQuery
        {
            Query(const char *select, Visit &visit) : select(select), visit(visit) {}
            const char *text(const Site & /* site */) override { return select; }
            void consume(TupleTableSlot *row, const Site & /* site */) override { visit(row); }

            const char *select;
            Visit &visit;
        } query(select, visit);

        run(query, like, progress);
    }

private:
    template <class Work>
    void with_foreign_scans(Work work) const;
    void run_here(const Site &site, SiteQuery &query, Progress &progress) const;

    Oid table_;
    List *columns_;
    List *conditions_;
    bool has_foreign_leaf_;
    ListOf<Site> sites_;
};

} // namespace joinsample
