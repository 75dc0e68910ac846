#include "shards/partitions.h"

#include "pg/nodes/walk.h"

extern "C"
{
#include "access/sysattr.h"
#include "access/table.h"
#include "executor/executor.h"
}

namespace joinsample
{
namespace
{

/* Attribute numbers may be negative, and members of a Bitmapset may not. */
int member_of(int attribute)
{
    return attribute - FirstLowInvalidHeapAttributeNumber;
}

Expr *target_of(const PlanState *node, int output)
{
    return list_nth_node(TargetEntry, node->plan->targetlist, output - 1)->expr;
}

Bitmapset *add_attributes(Bitmapset *attributes, const void *tree)
{
    any_node(tree, [&](Node *node) {
        if (IsA(node, Var))
            attributes = bms_add_member(attributes, member_of(castNode(Var, node)->varattno));
        return false;
    });
    return attributes;
}

Bitmapset *attributes_behind(const PlanState *node, const Bitmapset *outputs)
{
    Bitmapset *attributes = nullptr;

    for (int output = 1; output <= list_length(node->plan->targetlist); output++)
        if (bms_is_member(member_of(output), outputs))
            attributes = add_attributes(attributes, target_of(node, output));
    return attributes;
}

/* Zero if the output is computed. */
int attribute_at(const PlanState *node, int output)
{
    Expr *expr = output > 0 ? strip_relabel(target_of(node, output)) : nullptr;

    return expr != nullptr && IsA(expr, Var) ? castNode(Var, expr)->varattno : 0;
}

/* A foreign table has no policies of its own, but those of the table that the query names apply. */
bool is_under_row_security(const ForeignScanState *scan)
{
    EState *statement = scan->ss.ps.state;
    Index relid = castNode(ForeignScan, scan->ss.ps.plan)->scan.scanrelid;
    List *links = statement->es_plannedstmt->appendRelations;

    /* Parents are listed before their children. */
    for (int i = list_length(links) - 1; i >= 0; i--)
        if (const AppendRelInfo *link = list_nth_node(AppendRelInfo, links, i);
            link->child_relid == relid && OidIsValid(link->parent_reloid))
            relid = link->parent_relid;

    Relation named = table_open(exec_rt_fetch(relid, statement)->relid, NoLock);
    const bool has_policies = named->rd_rel->relrowsecurity;

    table_close(named, NoLock);
    return has_policies;
}

} // namespace

Partition::Partition(int index, PlanState *scan, ListOf<ResultState> results)
    : index(index), scan(scan), results_(results)
{
    if (IsA(scan, ForeignScanState))
        shard = Shard::recognize(castNode(ForeignScanState, scan));
    hides_rows = shard != nullptr && is_under_row_security(shard->scan);
}

bool Partition::is_open() const
{
    for (const ResultState *result : results_)
        if (!ExecQualAndReset(result->resconstantqual, result->ps.ps_ExprContext))
            return false;
    return true;
}

ShardColumns Partition::columns_behind(const Bitmapset *outputs) const
{
    Bitmapset *attributes = nullptr;
    ShardColumns columns;

    for (const int output : members_of(outputs))
        attributes = bms_add_member(attributes, member_of(output));
    for (const ResultState *result : results_)
        attributes = attributes_behind(&result->ps, attributes);
    attributes = add_attributes(attributes_behind(scan, attributes), scan->plan->qual);

    for (ShardColumn *column : shard->columns)
        if (bms_is_member(member_of(column->attribute), attributes) ||
            (column->attribute > 0 && bms_is_member(member_of(InvalidAttrNumber), attributes)))
            columns.add(column);
    return columns;
}

ShardColumn *Partition::column_at(int output) const
{
    for (const ResultState *result : results_)
        output = attribute_at(&result->ps, output);
    for (ShardColumn *column : shard->columns)
        if (column->attribute == attribute_at(scan, output))
            return column;
    return nullptr;
}

bool Partition::passes_local_conditions() const
{
    if (ExecQual(scan->qual, scan->ps_ExprContext))
        return true;
    if (!hides_rows)
        InstrCountFiltered1(scan, 1);
    return false;
}

TupleTableSlot *Partition::project(TupleTableSlot *row) const
{
    return lift(scan->ps_ProjInfo != nullptr ? ExecProject(scan->ps_ProjInfo) : row);
}

TupleTableSlot *Partition::lift(TupleTableSlot *row) const
{
    for (int i = results_.size(); i-- > 0;)
    {
        const PlanState &result = results_[i]->ps;

        ResetExprContext(result.ps_ExprContext);
        result.ps_ExprContext->ecxt_outertuple = row;
        row = ExecProject(result.ps_ProjInfo);
    }
    return row;
}

void Partitions::take_apart(PlanState *node, ListOf<ResultState> results)
{
    if (IsA(node, AppendState))
    {
        const auto *append = castNode(AppendState, bypassed_.add(node));

        for (int i = 0; i < append->as_nplans; i++)
            take_apart(append->appendplans[i], results);
    }
    else if (IsA(node, ResultState) && outerPlanState(node) != nullptr)
    {
        results = results.copy();
        results.add(castNode(ResultState, bypassed_.add(node)));
        take_apart(outerPlanState(node), results);
    }
    else
        all.add(make<Partition>(all.size(), node, results));
}

const char *Partitions::obstacle() const
{
    for (const Partition *partition : all)
        if (partition->shard == nullptr && partition->scan->async_capable)
            return "another wrapper reads a partition asynchronously";
    return nullptr;
}

void Partitions::catch_up() const
{
    const auto rescan = [](PlanState *node) {
        MemoryContext caller = MemoryContextSwitchTo(node->state->es_query_cxt);

        if (node->chgParam != nullptr)
            ExecReScan(node);
        MemoryContextSwitchTo(caller);
    };

    for (PlanState *node : bypassed_)
        rescan(node);
    for (const Partition *partition : all)
        rescan(partition->scan);
}

void Partitions::start_clocks()
{
    received_before_ = make_array<uint64>(all.size());
    for (PlanState *node : bypassed_)
        if (node->instrument != nullptr)
            InstrStartNode(node->instrument);
    for (int i = 0; i < all.size(); i++)
        if (const Partition &partition = *all[i];
            partition.shard != nullptr && partition.scan->instrument != nullptr)
        {
            received_before_[i] = partition.report.totals_received + partition.report.rows_received;
            InstrStartNode(partition.scan->instrument);
        }
}

void Partitions::stop_clocks(uint64 rows) const
{
    for (int i = 0; i < all.size(); i++)
        if (const Partition &partition = *all[i];
            partition.shard != nullptr && partition.scan->instrument != nullptr)
            InstrStopNode(partition.scan->instrument,
                          static_cast<double>(partition.report.totals_received +
                                              partition.report.rows_received -
                                              received_before_[i]));
    for (PlanState *node : bypassed_)
        if (node->instrument != nullptr)
            InstrStopNode(node->instrument, static_cast<double>(rows));
}

} // namespace joinsample
