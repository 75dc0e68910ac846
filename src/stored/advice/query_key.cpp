/*
 * Chooses the key on which one query's tables are sampled.
 */
#include "stored/advice/workload_query.h"

#include "keys/key_hasher.h"
#include "pg/nodes/walk.h"
#include "rates/join_moments.h"
#include "scan/commands/select.h"
#include "stored/advice/table_size.h"
#include "stored/tables/columns.h"

extern "C"
{
#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

using Key = ListOf<Var>;

class KeyChooser
{
public:
    KeyChooser(const WorkloadQuery &query, Progress &progress)
        : query_(query), progress_(progress),
          bytes_(make_array<double>(list_length(query.query->rtable) + 1))
    {
    }

    ListOf<KeyColumns> tables_with(Key key) const
    {
        ListOf<KeyColumns> tables;

        for (int relid : each_int(query_.relids))
        {
            List *columns = NIL;

            for (Var *column : key)
                if (List *partners = query_.columns_equal_to(column, relid))
                    columns = lappend_int(columns, linitial_int(partners));
            if (list_length(columns) == key.size())
                tables.add(make<KeyColumns>(relid, entry(relid)->relid, columns));
        }
        return tables;
    }

    /* Each pair of tables proposes the columns that it is joined on. */
    ListOf<KeyColumns> largest() const
    {
        ListOf<KeyColumns> best;

        for (int relid : each_int(query_.relids))
            for (int other : each_int(query_.relids))
                if (const Key key = shared_key(relid, other); !key.empty() && leads(relid, other))
                    if (const ListOf<KeyColumns> tables = tables_with(key);
                        best.empty() || outweighs(tables, best))
                        best = tables;
        return best;
    }

    const RangeTblEntry *entry(int relid) const { return rt_fetch(relid, query_.query->rtable); }

private:
    /* One table gives the order of the columns, however the query lists the two. */
    bool leads(int relid, int other) const
    {
        return std::pair(entry(relid)->relid, relid) < std::pair(entry(other)->relid, other);
    }

    Key shared_key(int relid, int other) const
    {
        Key key;
        List *covered = NIL;

        for (int number = 1; number <= list_length(entry(relid)->eref->colnames); number++)
            if (Var *column = column_of(relid, entry(relid)->relid, number);
                !list_member_int(covered, number) && query_.columns_equal_to(column, other) != NIL)
                covered = list_concat(covered, query_.columns_equal_to(key.add(column), relid));
        return key;
    }

    /* Measuring a foreign table is dear, so the tables that both keys have are left out. */
    bool outweighs(ListOf<KeyColumns> tables, ListOf<KeyColumns> others) const
    {
        return bytes_without(tables, others) > bytes_without(others, tables);
    }

    double bytes_without(ListOf<KeyColumns> tables, ListOf<KeyColumns> left_out) const
    {
        Bitmapset *relids = nullptr;
        double sum = 0;

        for (const KeyColumns *table : tables)
            relids = bms_add_member(relids, table->relid);
        for (const KeyColumns *table : left_out)
            relids = bms_del_member(relids, table->relid);
        for (const int relid : members_of(relids))
        {
            if (bytes_[relid] == 0)
                bytes_[relid] = measure_bytes(entry(relid)->relid, progress_) + 1;
            sum += bytes_[relid];
        }
        return sum;
    }

    const WorkloadQuery &query_;
    Progress &progress_;
    double *bytes_; /* by relid; 0 until measured */
};

Key named_key(List *arguments)
{
    Key key;

    for (const Node *argument : each<Node>(arguments))
        if (key.add(as_column(argument)) == nullptr)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("the key of a stored sample must consist of columns"),
                    errhint("Put the expression in a generated column."));
    return key;
}

void check_keyed_table(const KeyColumns &keyed, const RangeTblEntry *entry)
{
    Relation table = table_open(keyed.table, AccessShareLock);

    for (const int number : each_int(keyed.columns))
    {
        Form_pg_attribute column = live_column(table, number);

        if (has_frozen_hash(column->atttypid, column->attcollation))
            continue;
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("column \"%s\" of type %s cannot be the key of a stored sample",
                       NameStr(column->attname), format_type_be(column->atttypid)),
                errdetail("Its hashes might change with a release or a restore."),
                errhint("Use an integer, numeric, uuid, bytea, date, timestamp or enum, or text "
                        "with a deterministic collation."));
    }
    if (!entry->inh && has_subclass(keyed.table))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("a stored sample cannot cover ONLY table \"%s\"",
                       RelationGetRelationName(table)),
                errhint("Leave out ONLY: the sample then covers its children too."));
    table_close(table, NoLock);
}

} // namespace

ListOf<KeyColumns> choose_key(const WorkloadQuery &query, Progress &progress)
{
    const KeyChooser chooser(query, progress);
    const ListOf<KeyColumns> tables =
        query.keyed_by != NIL ? chooser.tables_with(named_key(query.keyed_by)) : chooser.largest();

    if (tables.empty())
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                query.keyed_by != NIL ? errmsg("no table has all the columns of keyed_by")
                                      : errmsg("query has no key to sample by"),
                errhint("Join two tables on equal columns of one kind, or name the columns of one "
                        "table with WHERE keyed_by(...)."));
    if (tables.size() > JoinMoments::max_tables)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("more than %d tables of a query share its key", JoinMoments::max_tables),
                errhint("Split it into smaller queries. One sample can cover them all."));
    for (const KeyColumns *table : tables)
        check_keyed_table(*table, chooser.entry(table->relid));
    return tables;
}

} // namespace joinsample
