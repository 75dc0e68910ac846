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
    const Partition *partition;
};

List *pushed_down(const Partition &partition)
{
    const ShardReport &report = partition.report;
    const std::pair<bool, const char *> steps[] = {
        {partition.shard != nullptr && *partition.shard->filter != '\0', "conditions"},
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

void explain_partition(const Partition &partition, ExplainState *state)
{
    const ShardReport &report = partition.report;
    List *key = NIL;
    List *statements = NIL;

    for (const ShardColumn *column : report.key)
        key = lappend(key, const_cast<char *>(quote_identifier(column->local_name)));
    for (StringInfo statement : report.sent)
        if (statement != nullptr)
            statements = lappend(statements, statement->data);

    if (List *steps = pushed_down(partition); steps != NIL || state->format != EXPLAIN_FORMAT_TEXT)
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
    explain_partition(*own->partition, state);
}

} // namespace

void explain_with_scan(const Partition &partition)
{
    if (!IsA(partition.scan, ForeignScanState))
        return;

    FdwRoutine *&routine = castNode(ForeignScanState, partition.scan)->fdwroutine;

    routine = &make<ExplainingRoutine>(*routine, routine->ExplainForeignScan, &partition)->routine;
    routine->ExplainForeignScan = explain_scan;
}

void note_statement(Partition &partition, Phase step, const RemoteQuery &query)
{
    StringInfo &text = partition.report.sent[static_cast<int>(step)];

    if (partition.scan->instrument == nullptr)
        return;
    if (text == nullptr)
    {
        MemoryContext caller = MemoryContextSwitchTo(partition.scan->state->es_query_cxt);

        text = makeStringInfo();
        MemoryContextSwitchTo(caller);
    }
    resetStringInfo(text);
    appendStringInfoString(text, query.sql->data);
}

} // namespace joinsample
