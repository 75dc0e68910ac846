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

/* The plan of the node that searches a B-tree for the scan, or null. */
const Plan *btree_search_in(ScanState *scan)
{
    const IndexSearch search = index_search_of(scan);

    return search.key_count > 0 && search.index->rd_rel->relam == BTREE_AM_OID ? search.node->plan
                                                                               : nullptr;
}

} // namespace

IndexSearch index_search_of(ScanState *scan)
{
    PlanState *node = IsA(scan, BitmapHeapScanState) ? outerPlanState(scan) : &scan->ps;

    if (const auto *it = reinterpret_cast<IndexScanState *>(node); IsA(node, IndexScanState))
        return {node,
                it->iss_RelationDesc,
                it->iss_ScanKeys,
                it->iss_NumScanKeys,
                it->iss_RuntimeContext,
                it->iss_RuntimeKeys,
                it->iss_NumRuntimeKeys};
    if (const auto *it = reinterpret_cast<IndexOnlyScanState *>(node);
        IsA(node, IndexOnlyScanState))
        return {node,
                it->ioss_RelationDesc,
                it->ioss_ScanKeys,
                it->ioss_NumScanKeys,
                it->ioss_RuntimeContext,
                it->ioss_RuntimeKeys,
                it->ioss_NumRuntimeKeys};
    if (const auto *it = reinterpret_cast<BitmapIndexScanState *>(node);
        IsA(node, BitmapIndexScanState))
        return {node,
                it->biss_RelationDesc,
                it->biss_ScanKeys,
                it->biss_NumScanKeys,
                it->biss_RuntimeContext,
                it->biss_RuntimeKeys,
                it->biss_NumRuntimeKeys};
    return {};
}

PlanPrice::PlanPrice(PlanState *plan)
    : plan_(plan), fixed_parameters_(bms_copy(plan->plan->extParam))
{
    for_each_plan_state(plan, [&](PlanState *node) { note(node); });
}

template <class Gathering>
void PlanPrice::note_gather(const Gathering *gather)
{
    workers_ = std::max(workers_, gather->num_workers);
    if (gather->rescan_param >= 0)
        fixed_parameters_ = bms_add_member(fixed_parameters_, gather->rescan_param);
}

void PlanPrice::note(PlanState *node)
{
    const Plan *plan = node->plan;
    const double sort_memory = work_mem * 1024.0;

    for_rows_ += plan->plan_rows * price::node_call;
    switch (nodeTag(node))
    {
    case T_GatherState:
        note_gather(castNode(Gather, node->plan));
        break;
    case T_GatherMergeState:
        note_gather(castNode(GatherMerge, node->plan));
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
        bms_is_subset(pruning->execparamids, fixed_parameters_))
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
    constexpr double least_gain = 4;
    ScanState *scan = only_scan_of(table);
    const Plan *search = scan != nullptr ? btree_search_in(scan) : nullptr;

    if (search == nullptr || !bms_is_subset(search->extParam, fixed_parameters_))
        return nullptr;

    /* Reading the entries may be most of what such a plan does. */
    if (IsA(search, IndexOnlyScan) &&
        expected() < least_gain * search->plan_rows * (workers_ + 1) * price::index_entry)
        return nullptr;
    return scan;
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
