/*
 * Questions about a finished plan.
 */
#pragma once

#include "pg/nodes/list_of.h"
#include "pg/nodes/walk.h"

extern "C"
{
#include "nodes/plannodes.h"
#include "optimizer/clauses.h"
}

namespace joinsample
{

/* The plans below a node that share its range table. */
inline ListOf<Plan> children_of(Plan *plan)
{
    ListOf<Plan> children;

    if (IsA(plan, Append))
        return {castNode(Append, plan)->appendplans};
    if (IsA(plan, MergeAppend))
        return {castNode(MergeAppend, plan)->mergeplans};
    if (IsA(plan, CustomScan))
        children.add_all({castNode(CustomScan, plan)->custom_plans});
    for (Plan *child : {plan->lefttree, plan->righttree})
        if (child != nullptr)
            children.add(child);
    return children;
}

/*
 * The part of a plan's cost that no wrong estimate can spare it: the sequential scans that it reads
 * to their end. An inner join may end at once if one side is empty, unless that is ruled out.
 */
inline Cost sure_cost_of(Plan *plan, bool trusts_joins)
{
    Cost cost = 0;

    check_stack_depth();
    /* One filter may spare the next, however dear that is. */
    if (IsA(plan, SeqScan))
        return list_length(plan->qual) > 1 && contain_subplans(as_node(plan->qual))
                   ? 0
                   : plan->total_cost;
    if (IsA(plan, SubqueryScan))
        return sure_cost_of(castNode(SubqueryScan, plan)->subplan, trusts_joins);
    if (IsA(plan, Limit))
        return 0;
    if (IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin))
    {
        const JoinType type = reinterpret_cast<const Join *>(plan)->jointype;

        if (IsA(plan, NestLoop) || (!trusts_joins && (type == JOIN_LEFT || type == JOIN_ANTI)))
            return sure_cost_of(outerPlan(plan), trusts_joins);
        if (!trusts_joins)
            return type == JOIN_RIGHT ? sure_cost_of(innerPlan(plan), false)
                                      : std::min(sure_cost_of(outerPlan(plan), false),
                                                 sure_cost_of(innerPlan(plan), false));
    }
    for (Plan *child : children_of(plan))
        cost += sure_cost_of(child, trusts_joins);
    return cost;
}

/* The range-table index of the relation that the node scans, or 0. */
inline int scanned_relid(const Plan *plan)
{
    for (const NodeTag tag :
         {T_SeqScan, T_SampleScan, T_IndexScan, T_IndexOnlyScan, T_BitmapHeapScan, T_TidScan,
          T_TidRangeScan, T_SubqueryScan, T_FunctionScan, T_ValuesScan, T_TableFuncScan, T_CteScan,
          T_NamedTuplestoreScan, T_WorkTableScan, T_ForeignScan, T_CustomScan})
        if (nodeTag(plan) == tag)
            return static_cast<int>(reinterpret_cast<const Scan *>(plan)->scanrelid);
    return 0;
}

/* The relations that the node reads by itself: one for a scan, several for a remote join. */
inline Bitmapset *relids_read_by(Plan *plan)
{
    if (const int relid = scanned_relid(plan))
        return bms_make_singleton(relid);
    if (IsA(plan, ForeignScan))
        return castNode(ForeignScan, plan)->fs_relids;
    if (IsA(plan, CustomScan) && children_of(plan).empty())
        return castNode(CustomScan, plan)->custom_relids;
    return nullptr;
}

} // namespace joinsample
