/*
 * The planner makes too little of passing rows from node to node, so that is added. Through an
 * index it allows for a cold cache, and rests on an estimate of the rows, so it can be a hundred
 * times too high. There the rows of the join, which a sample shows, set a limit.
 */
#include "within/executor/plan_price.h"

#include "pg/nodes/custom_node.h"
#include "report/prices.h"

extern "C"
{
#include "catalog/pg_am.h"
#include "executor/nodeHash.h"
}

namespace joinsample::within
{
namespace
{

/* In a sort or a hash table. */
double bytes_of_rows(const Plan *plan)
{
    constexpr double overhead = 32;

    return plan->plan_rows * (plan->plan_width + overhead);
}

bool sorts_its_input(const AggState *aggregation)
{
    for (const Aggref *call : each<Aggref>(aggregation->aggs))
        if (call->aggorder != NIL || call->aggdistinct != NIL)
            return true;
    return false;
}

/* In each process. */
double rejected_rows(const ScanState *scan, int workers)
{
    const Plan *plan = scan->ps.plan;

    return std::max(0.0, scan->ss_currentRelation->rd_rel->reltuples /
                                 (plan->parallel_aware ? workers + 1.0 : 1.0) -
                             plan->plan_rows);
}

/* Null unless the node has one condition, which a B-tree could return the entries for. */
const Plan *btree_search_in(const ScanState *scan)
{
    if (IsA(scan, IndexScanState))
    {
        const auto *node = reinterpret_cast<const IndexScanState *>(scan);

        return node->iss_NumScanKeys > 0 && node->iss_RelationDesc->rd_rel->relam == BTREE_AM_OID
                   ? scan->ps.plan
                   : nullptr;
    }
    if (!IsA(scan, BitmapHeapScanState) || !IsA(outerPlanState(scan), BitmapIndexScanState))
        return nullptr;

    const BitmapIndexScanState *node = castNode(BitmapIndexScanState, outerPlanState(scan));

    return node->biss_NumScanKeys > 0 && node->biss_RelationDesc->rd_rel->relam == BTREE_AM_OID
               ? node->ss.ps.plan
               : nullptr;
}

} // namespace

PlanPrice::PlanPrice(PlanState *plan) : plan_(plan)
{
    for_each_plan_state(plan, [&](PlanState *node) { note(node); });
}

void PlanPrice::note(PlanState *node)
{
    const Plan *plan = node->plan;
    const double sort_memory = work_mem * 1024.0;

    for_rows_ += plan->plan_rows * price::node_call;
    switch (nodeTag(node))
    {
    case T_GatherState:
        workers_ = std::max(workers_, castNode(Gather, node->plan)->num_workers);
        break;
    case T_GatherMergeState:
        workers_ = std::max(workers_, castNode(GatherMerge, node->plan)->num_workers);
        break;
    case T_AggState:
        for_rows_ += outerPlan(plan)->plan_rows * price::evaluation *
                     (castNode(Agg, node->plan)->numCols + castNode(AggState, node)->numtrans);
        if (join_rows_ < 0 && !DO_AGGSPLIT_COMBINE(castNode(Agg, node->plan)->aggsplit))
            join_rows_ = outerPlan(plan)->plan_rows * (workers_ + 1);
        needs_files_ |= sorts_its_input(castNode(AggState, node)) &&
                        bytes_of_rows(outerPlan(plan)) > sort_memory;
        break;
    case T_SortState:
        needs_files_ |= bytes_of_rows(plan) > sort_memory;
        break;
    case T_HashState:
        needs_files_ |= bytes_of_rows(plan) > static_cast<double>(get_hash_memory_limit());
        break;
    case T_AppendState: {
        const AppendState *append = castNode(AppendState, node);

        note_append(castNode(Append, node->plan)->appendplans, append->appendplans,
                    append->as_nplans, append->as_prune_state);
        break;
    }
    case T_MergeAppendState: {
        const MergeAppendState *append = castNode(MergeAppendState, node);

        note_append(castNode(MergeAppend, node->plan)->mergeplans, append->mergeplans,
                    append->ms_nplans, append->ms_prune_state);
        break;
    }
    case T_IndexScanState:
    case T_IndexOnlyScanState:
    case T_BitmapHeapScanState:
    case T_TidScanState:
    case T_TidRangeScanState:
        table_scans_.add(reinterpret_cast<ScanState *>(node));
        index_scans_++;
        scans_ += plan->total_cost;
        break;
    case T_SeqScanState:
        for_rows_ += rejected_rows(table_scans_.add(&castNode(SeqScanState, node)->ss), workers_) *
                     price::rejected_row;
        [[fallthrough]];
    case T_ForeignScanState:
    case T_FunctionScanState:
        certain_ += plan->total_cost;
        scans_ += plan->total_cost;
        break;
    default:
        break;
    }
}

void PlanPrice::note_append(const List *planned, PlanState **children, int count,
                            PartitionPruneState *pruning)
{
    Cost started = 0;

    for (int i = 0; i < count; i++)
        started += children[i]->plan->total_cost;
    for (const Plan *child : each<Plan>(count < list_length(planned) ? planned : NIL))
        pruned_at_start_ += child->total_cost - started / list_length(planned);
    if (pruning != nullptr && pruning->do_exec_prune && count > 0 &&
        bms_is_subset(pruning->execparamids, plan_->plan->extParam))
        appends_.add(make<Pruned>(pruning, children, started));
}

void PlanPrice::update()
{
    Cost live = scans_;

    for (const Pruned *append : appends_)
    {
        live -= append->cost;
        for (const int child : members_of(find_live_children(append->pruning)))
            live += append->children[child]->plan->total_cost;
    }
    if (scans_ + pruned_at_start_ > 0)
        live_share_ = std::clamp(live / (scans_ + pruned_at_start_), 0.0, 1.0);
}

bool PlanPrice::scans_whole(Input &table) const
{
    if (const HeapInput *heap = table.as_heap())
        for (const auto *partition : heap->partitions())
            if (!partition->pruned && partition->blocks > 0)
            {
                const ScanState *scan = only_scan_of(partition->layout.table);

                return scan != nullptr && IsA(scan, SeqScanState);
            }
    return true;
}

ScanState *PlanPrice::only_scan_of(Oid table) const
{
    ScanState *found = nullptr;

    for (ScanState *scan : table_scans_)
        if (RelationGetRelid(scan->ss_currentRelation) == table &&
            std::exchange(found, scan) != nullptr)
            return nullptr;
    return found;
}

ScanState *PlanPrice::range_scan_of(Oid table) const
{
    ScanState *scan = only_scan_of(table);
    const Plan *search = scan != nullptr ? btree_search_in(scan) : nullptr;

    return search != nullptr && bms_is_subset(search->extParam, plan_->plan->extParam) ? scan
                                                                                       : nullptr;
}

/* The planner does not share the cost of reading pages among workers, though they do share it. */
double PlanPrice::by_rows(double join_rows) const
{
    constexpr int most_index_scans = 4; /* more are likely to be partitions of one table */
    const double unit =
        price::planner_unit * live_share_ * std::sqrt(2.0 / (std::max(workers_, 1) + 1));
    const double planned = plan_->plan->total_cost * unit + for_rows_ * live_share_;

    if (index_scans_ == 0 || join_rows < 0)
        return planned;
    return std::min(planned, certain_ * unit + join_rows *
                                                   std::min(index_scans_, most_index_scans) *
                                                   price::found_row / (workers_ + 1));
}

double PlanPrice::expected() const
{
    return by_rows(expected_join_rows());
}

double PlanPrice::given(double join_rows, double hidden_cost) const
{
    return by_rows(join_rows) + join_rows * hidden_cost / (workers_ + 1);
}

} // namespace joinsample::within
