#include "shards/remote_query.h"
#include "pg/nodes/make_nodes.h"

#include "pg/nodes/walk.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "optimizer/cost.h"
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

/* Yields `width` columns of text, and then `number`. */
Plan *make_scan(const RemoteQuery &query, int number, int width)
{
    auto *scan = make<ForeignScan>(*castNode(ForeignScan, query.scan->ss.ps.plan));
    Plan *plan = &scan->scan.plan;
    List *retrieved = NIL;

    *plan = {T_ForeignScan};
    plan->async_capable = enable_async_append;
    scan->scan.scanrelid = 0;
    scan->fdw_scan_tlist = NIL;
    for (int column = 1; column <= width; column++)
    {
        scan->fdw_scan_tlist =
            add_target(scan->fdw_scan_tlist, makeNullConst(CSTRINGOID, -1, InvalidOid));
        plan->targetlist =
            add_target(plan->targetlist, makeVar(INDEX_VAR, column, CSTRINGOID, -1, InvalidOid, 0));
        if (column <= query.width)
            retrieved = lappend_int(retrieved, column);
    }
    plan->targetlist =
        add_target(plan->targetlist, makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
                                               Int32GetDatum(number), false, true));
    scan->fdw_exprs = query.parameters;
    scan->fdw_private =
        list_make3(makeString(query.sql->data), retrieved, makeInteger(query.fetch_size));
    scan->fdw_recheck_quals = NIL;
    scan->fsSystemCol = false;
    return plan;
}

/*
 * postgres_fdw chooses the user mapping when a scan starts, and a cursor may be fetched by another
 * user than opened it. After an error, the transaction's abort restores the user.
 */
PlanState *start_as(Oid user, Plan *plan, EState *state)
{
    Oid current = InvalidOid;
    int restrictions = 0;

    GetUserIdAndSecContext(&current, &restrictions);
    SetUserIdAndSecContext(user, restrictions | SECURITY_LOCAL_USERID_CHANGE);

    PlanState *node = ExecInitNode(plan, state, 0);

    SetUserIdAndSecContext(current, restrictions);
    return node;
}

} // namespace

RemoteQuery::RemoteQuery(const ForeignScanState *scan, Oid user, List *parameters)
    : scan(scan), user(user), parameters(parameters),
      fetch_size(
          intVal(list_nth(castNode(ForeignScan, scan->ss.ps.plan)->fdw_private, FdwFetchSize)))
{
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the text
void RemoteQuery::append(const char *format, ...)
{
    for (;;)
    {
        va_list arguments;

        va_start(arguments, format);
        const int needed = appendStringInfoVA(sql, format, arguments);
        va_end(arguments);

        if (needed == 0)
            return;
        enlargeStringInfo(sql, needed);
    }
}

const char *RemoteQuery::bind(const char *value, const char *type)
{
    parameters = lappend(parameters, makeConst(CSTRINGOID, -1, InvalidOid, -2,
                                               CStringGetDatum(value), false, false));
    return psprintf("$%d::%s", list_length(parameters), type);
}

void ArrayLiteral::separate()
{
    if (text_->len > 0)
        appendStringInfoChar(text_, ',');
}

void ArrayLiteral::add(const char *element)
{
    separate();
    has_nulls_ = has_nulls_ || element == nullptr;
    if (element == nullptr)
        return appendStringInfoString(text_, "NULL");

    appendStringInfoChar(text_, '"');
    for (; *element != '\0'; element++)
    {
        if (*element == '"' || *element == '\\')
            appendStringInfoChar(text_, '\\');
        appendStringInfoChar(text_, *element);
    }
    appendStringInfoChar(text_, '"');
}

void ArrayLiteral::add(int64 element)
{
    separate();
    appendStringInfo(text_, INT64_FORMAT, element);
}

/* An executor state of our own can be freed at once, however often the statement asks. */
RemoteRows::RemoteRows(ListOf<RemoteQuery> queries)
{
    if (queries.empty())
        return;

    const EState *statement = queries[0]->scan->ss.ps.state;

    state_ = CreateExecutorState();
    state_->es_range_table = statement->es_range_table;
    state_->es_range_table_size = statement->es_range_table_size;

    MemoryContext caller = MemoryContextSwitchTo(state_->es_query_cxt);
    Append *append = make_unpruned_append();

    for (const RemoteQuery *query : queries)
        width_ = std::max(width_, query->width);
    for (int i = 0; i < queries.size(); i++)
        append->appendplans = lappend(append->appendplans, make_scan(*queries[i], i, width_));
    append->plan.targetlist = static_cast<Plan *>(linitial(append->appendplans))->targetlist;
    append->nasyncplans = enable_async_append ? queries.size() : 0;
    append->first_partial_plan = queries.size();

    fields_ = make_array<const char *>(width_);
    append_ = start_as(queries[0]->user, &append->plan, state_);
    MemoryContextSwitchTo(caller);
}

bool RemoteRows::next()
{
    if (state_ == nullptr)
        return false;

    MemoryContext caller = MemoryContextSwitchTo(state_->es_query_cxt);
    TupleTableSlot *slot = ExecProcNode(append_);

    if (TupIsNull(slot))
    {
        ExecEndNode(append_);
        ExecResetTupleTable(state_->es_tupleTable, false);
        MemoryContextSwitchTo(caller);
        FreeExecutorState(std::exchange(state_, nullptr));
        return false;
    }
    MemoryContextSwitchTo(caller);

    slot_getallattrs(slot);
    for (int i = 0; i < width_; i++)
        fields_[i] = slot->tts_isnull[i] ? nullptr : DatumGetCString(slot->tts_values[i]);
    query_ = DatumGetInt32(slot->tts_values[width_]);
    return true;
}

} // namespace joinsample
