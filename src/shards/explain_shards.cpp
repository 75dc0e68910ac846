#include "shards/explain_shards.h"

#include "pg/compat.h"

extern "C"
{
#include "commands/explain.h"
#include "foreign/fdwapi.h"
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

/* Takes the place of the wrapper's routine in one node. */
struct ExplainingRoutine
{
    FdwRoutine routine;
    ExplainForeignScan_function explain_wrapper;
    const Part *part;
};

List *pushed_down(const Part &part)
{
    const ShardReport &report = part.report;
    const std::pair<bool, const char *> steps[] = {
        {part.shard != nullptr && *part.shard->filter != '\0', "conditions"},
        {report.counts, "totals"},
        {report.picks, "picks"},
        {report.filters_keys, "universe filter"},
        {report.flips_coins, "Bernoulli filter"}};
    List *names = NIL;

    for (const auto &[is_pushed, name] : steps)
        if (is_pushed)
            names = lappend(names, const_cast<char *>(name));
    return names;
}

void explain_part(const Part &part, ExplainState *state)
{
    const ShardReport &report = part.report;
    List *key = NIL;
    List *statements = NIL;

    for (const ShardColumn *column : report.key)
        key = lappend(key, const_cast<char *>(quote_identifier(column->local_name)));
    for (StringInfo statement : report.sent)
        if (statement != nullptr)
            statements = lappend(statements, statement->data);

    if (List *steps = pushed_down(part); steps != NIL || state->format != EXPLAIN_FORMAT_TEXT)
        ExplainPropertyList("Pushed Down", steps, state);
    if (report.counts && key != NIL)
        ExplainPropertyList("Totals By", key, state);
    if (report.no_pushdown_reason != nullptr)
        ExplainPropertyText("No Pushdown Reason", report.no_pushdown_reason, state);
    if (statements == NIL)
        return;

    if (report.counts)
        ExplainPropertyUInteger("Totals Received", nullptr, report.totals_received, state);
    ExplainPropertyUInteger("Rows Received", nullptr, report.rows_received, state);
    for (int i = 0; state->verbose && i < list_length(statements); i++)
        ExplainPropertyText(i > 0           ? "Picks SQL"
                            : report.counts ? "Totals SQL"
                                            : "Rows SQL",
                            static_cast<char *>(list_nth(statements, i)), state);
}

void explain_scan(ForeignScanState *scan, ExplainState *state)
{
    const auto *own = reinterpret_cast<ExplainingRoutine *>(scan->fdwroutine);

    if (own->explain_wrapper != nullptr)
        own->explain_wrapper(scan, state);
    explain_part(*own->part, state);
}

} // namespace

void explain_with_scan(const Part &part)
{
    if (!IsA(part.scan, ForeignScanState))
        return;

    FdwRoutine *&routine = castNode(ForeignScanState, part.scan)->fdwroutine;

    routine = &make<ExplainingRoutine>(*routine, routine->ExplainForeignScan, &part)->routine;
    routine->ExplainForeignScan = explain_scan;
}

void note_statement(Part &part, Step step, const RemoteQuery &query)
{
    StringInfo &text = part.report.sent[static_cast<int>(step)];

    if (part.scan->instrument == nullptr)
        return;
    if (text == nullptr)
    {
        MemoryContext caller = MemoryContextSwitchTo(part.scan->state->es_query_cxt);

        text = makeStringInfo();
        MemoryContextSwitchTo(caller);
    }
    resetStringInfo(text);
    appendStringInfoString(text, query.sql->data);
}

} // namespace joinsample
