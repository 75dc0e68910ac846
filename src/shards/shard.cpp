#include "shards/shard.h"
#include "pg/nodes/list_of.h"
#include "pg/nodes/make_nodes.h"

#include "pg/nodes/walk.h"
#include "sampling/key_hash.h"

extern "C"
{
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "executor/executor.h"
#include "foreign/foreign.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* A row for each of the columns $2 of the table $1. It runs on PostgreSQL 9.6 and later. */
constexpr char inquiry_sql[] = R"(WITH RECURSIVE family(id) AS (
    SELECT $1::regclass::oid UNION SELECT inhrelid FROM pg_inherits, family WHERE inhparent = id)
SELECT has_table_privilege(t.id, 'SELECT') AND NOT EXISTS (
           SELECT FROM pg_class c LEFT JOIN pg_am m ON m.oid = c.relam
           WHERE c.oid = ANY (ARRAY(SELECT id FROM family))
             AND c.relkind <> 'p' AND m.amname IS DISTINCT FROM 'heap'),
       (SELECT count(*) > 1 FROM family),
       EXISTS (SELECT FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
               WHERE p.proname = 'key_hash' AND n.nspname = 'joinsample'
                 AND p.prosrc = 'joinsample_key_hash' AND has_schema_privilege(n.oid, 'USAGE')
                 AND has_function_privilege(p.oid, 'EXECUTE'))
       AND (getdatabaseencoding() = pg_client_encoding()
            OR 'SQL_ASCII' NOT IN (getdatabaseencoding(), pg_client_encoding())),
       a.attname, a.atttypid, a.atttypmod
FROM (SELECT $1::regclass::oid) t(id)
LEFT JOIN pg_attribute a ON a.attrelid = t.id AND a.attname = ANY ($2::name[]) AND NOT EXISTS (
    SELECT FROM pg_collation c
    WHERE c.oid = a.attcollation AND to_jsonb(c) ->> 'collisdeterministic' = 'false'))";

enum InquiryField
{
    HasAddresses,
    HasChildren,
    HasKeyHash,
    ColumnName,
    ColumnType,
    ColumnTypmod,
    InquiryWidth
};

const char *option_in(List *options, const char *name, const char *otherwise)
{
    for (DefElem *option : each<DefElem>(options))
        if (strcmp(option->defname, name) == 0)
            return defGetString(option);
    return otherwise;
}

bool uses_postgres_fdw(const ForeignScan *plan)
{
    const Oid handler = GetForeignDataWrapper(GetForeignServer(plan->fs_server)->fdwid)->fdwhandler;

    return strcmp(get_func_name(handler), "postgres_fdw_handler") == 0 &&
           list_length(plan->fdw_private) == FdwPrivateLength &&
           IsA(list_nth(plan->fdw_private, FdwSql), String);
}

struct Conversion
{
    const char *table;
    const char *column;
};

void describe_conversion(void *argument)
{
    const auto *conversion = static_cast<Conversion *>(argument);

    errcontext("column \"%s\" of foreign table \"%s\"", conversion->column, conversion->table);
}

} // namespace

Shard *Shard::recognize(ForeignScanState *scan)
{
    const auto *plan = castNode(ForeignScan, scan->ss.ps.plan);

    if (plan->scan.scanrelid == 0 || !uses_postgres_fdw(plan))
        return nullptr;

    auto *shard = make<Shard>(scan);

    return shard->parse(strVal(list_nth(plan->fdw_private, FdwSql))) ? shard : nullptr;
}

Shard::Shard(ForeignScanState *scan) : scan(scan), user_(GetUserId())
{
    const auto *plan = castNode(ForeignScan, scan->ss.ps.plan);
    Relation relation = scan->ss.ss_currentRelation;
    List *options = GetForeignTable(RelationGetRelid(relation))->options;
    const char *schema = get_namespace_name(RelationGetNamespace(relation));
    const char *name = RelationGetRelationName(relation);

    table = quote_qualified_identifier(option_in(options, "schema_name", schema),
                                       option_in(options, "table_name", name));
    name_hash = KeyHash(0).with_bytes(schema, strlen(schema)).with_bytes(name, strlen(name)).bits();
    for (const int attribute :
         each_int(static_cast<List *>(list_nth(plan->fdw_private, FdwRetrievedAttributes))))
        add_column(static_cast<AttrNumber>(attribute));
    parameters_ = ExecInitExprList(plan->fdw_exprs, &scan->ss.ps);
}

void Shard::add_column(AttrNumber attribute)
{
    const Oid relation = RelationGetRelid(scan->ss.ss_currentRelation);
    ShardColumn *column =
        columns.add(make<ShardColumn>(attribute, get_attname(relation, attribute, false)));
    Oid collation = InvalidOid;
    Oid input = InvalidOid;

    column->name =
        option_in(GetForeignColumnOptions(relation, attribute), "column_name", column->local_name);
    get_atttypetypmodcoll(relation, attribute, &column->type, &column->typmod, &collation);
    getTypeInputInfo(column->type, &input, &column->input_parameter);
    fmgr_info(input, &column->input);
}

/* Writes the statement's beginning as postgres_fdw does, which leaves its conditions. */
bool Shard::parse(const char *sql)
{
    StringInfo head = makeStringInfo();

    appendStringInfoString(head, columns.empty() ? "SELECT NULL" : "SELECT ");
    for (int i = 0; i < columns.size(); i++)
        appendStringInfo(head, "%s%s", i > 0 ? ", " : "", quote_identifier(columns[i]->name));
    appendStringInfo(head, " FROM %s", table);
    if (strncmp(sql, head->data, head->len) != 0)
        return false;
    filter = sql + head->len;

    /* Conditions are in parentheses. ORDER BY, LIMIT and FOR UPDATE end in a word. */
    return *filter == '\0' || (strncmp(filter, " WHERE ", strlen(" WHERE ")) == 0 &&
                               filter[strlen(filter) - 1] == ')');
}

RemoteQuery *Shard::inquiry() const
{
    auto *query = make<RemoteQuery>(scan, user_, NIL);
    ArrayLiteral names;

    for (const ShardColumn *column : columns)
        names.add(column->name);
    query->bind(table, "regclass");
    query->bind(names.text(), "name[]");
    query->append("%s", inquiry_sql);
    query->width = InquiryWidth;
    query->fetch_size = columns.size() + 2;
    return query;
}

void Shard::learn(const char *const *fields)
{
    has_answered = true;
    has_addresses = *fields[HasAddresses] == 't';
    has_children = *fields[HasChildren] == 't';
    has_key_hash = *fields[HasKeyHash] == 't';
    for (ShardColumn *column : columns)
        if (fields[ColumnName] != nullptr && strcmp(fields[ColumnName], column->name) == 0)
        {
            column->remote_type = atooid(fields[ColumnType]);
            column->remote_typmod = pg_strtoint32(fields[ColumnTypmod]);
        }
}

void Shard::inquire(ListOf<Shard> shards)
{
    ListOf<Shard> asked;
    ListOf<RemoteQuery> queries;

    for (Shard *shard : shards)
        if (!shard->has_answered)
            queries.add(asked.add(shard)->inquiry());
    for (RemoteRows rows(queries); rows.next();)
        asked[rows.query()]->learn(rows.fields());
}

RemoteQuery *Shard::new_query() const
{
    ExprContext *context = scan->ss.ps.ps_ExprContext;
    List *values = NIL;

    for (ExprState *parameter : each<ExprState>(parameters_))
    {
        Const *value = null_like(parameter->expr);
        const Datum datum = ExecEvalExprSwitchContext(parameter, context, &value->constisnull);

        if (!value->constisnull)
            value->constvalue = datumCopy(datum, value->constbyval, value->constlen);
        values = lappend(values, value);
    }
    return make<RemoteQuery>(scan, user_, values);
}

TupleTableSlot *Shard::make_row(ShardColumns given, const char *const *texts) const
{
    ExprContext *context = scan->ss.ps.ps_ExprContext;
    Relation relation = scan->ss.ss_currentRelation;
    TupleDesc descriptor = RelationGetDescr(relation);

    ResetExprContext(context);

    MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
    auto *values = make_array<Datum>(descriptor->natts);
    auto *nulls = make_array<bool>(descriptor->natts);
    Conversion conversion = {RelationGetRelationName(relation), nullptr};
    ErrorContextCallback callback = {error_context_stack, describe_conversion, &conversion};
    ItemPointer address = nullptr;

    std::fill_n(nulls, descriptor->natts, true);
    error_context_stack = &callback;
    for (ShardColumn *column : given)
    {
        char *text = const_cast<char *>(*texts++);

        conversion.column = column->local_name;

        const Datum value =
            InputFunctionCall(&column->input, text, column->input_parameter, column->typmod);

        if (column->attribute == SelfItemPointerAttributeNumber)
            address = reinterpret_cast<ItemPointer>(DatumGetPointer(value));
        else
        {
            values[column->attribute - 1] = value;
            nulls[column->attribute - 1] = text == nullptr;
        }
    }
    error_context_stack = callback.previous;

    /* The system columns read as they do in postgres_fdw's own rows. */
    HeapTuple tuple = heap_form_tuple(descriptor, values, nulls);

    tuple->t_tableOid = RelationGetRelid(relation);
    if (address != nullptr)
        tuple->t_self = *address;
    HeapTupleHeaderSetXmin(tuple->t_data, InvalidTransactionId);
    HeapTupleHeaderSetXmax(tuple->t_data, InvalidTransactionId);
    HeapTupleHeaderSetCmin(tuple->t_data, InvalidTransactionId);
    MemoryContextSwitchTo(caller);

    context->ecxt_scantuple = ExecStoreHeapTuple(tuple, scan->ss.ss_ScanTupleSlot, false);
    return context->ecxt_scantuple;
}

} // namespace joinsample
