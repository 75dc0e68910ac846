/*
 * Connects a class with next(), rescan(), end() and explain() to the executor as a CustomScan.
 */
#pragma once

#include "pg/nodes/list_of.h"
#include "pg/nodes/walk.h"

extern "C"
{
#include "commands/explain.h"
#include "executor/executor.h"
#include "nodes/extensible.h"
}

namespace joinsample
{

template <class Scan, const char *name>
class CustomNode
{
public:
    static Node *create(CustomScan * /* plan */)
    {
        auto *state = make_array<State>(1);

        NodeSetTag(state, T_CustomScanState);
        state->node.methods = &methods;
        return as_node(state);
    }

    /* Null for any other kind of node. */
    static Scan *of(PlanState *node)
    {
        return IsA(node, CustomScanState) && castNode(CustomScanState, node)->methods == &methods
                   ? scan_of(node)
                   : nullptr;
    }

private:
    struct State
    {
        CustomScanState node;
        Scan *scan;
    };

    static Scan *&scan_of(void *node) { return static_cast<State *>(node)->scan; }

    static CustomExecMethods make_methods()
    {
        CustomExecMethods it = {name};

        it.BeginCustomScan = [](CustomScanState *node, EState *, int flags) {
            scan_of(node) = make<Scan>(node, flags);
        };
        it.ExecCustomScan = [](CustomScanState *node) { return scan_of(node)->next(); };
        it.EndCustomScan = [](CustomScanState *node) { scan_of(node)->end(); };
        it.ReScanCustomScan = [](CustomScanState *node) { scan_of(node)->rescan(); };
        it.ExplainCustomScan = [](CustomScanState *node, List *ancestors, ExplainState *state) {
            scan_of(node)->explain(ancestors, state);
        };
        return it;
    }

    static inline const CustomExecMethods methods = make_methods();
};

/* The scan tuple, as the node returns it. */
inline TupleTableSlot *project_scan_tuple(const CustomScanState *node)
{
    ProjectionInfo *projection = node->ss.ps.ps_ProjInfo;

    return projection != nullptr ? ExecProject(projection) : node->ss.ss_ScanTupleSlot;
}

/* Starts children that are read only forward, and once for each sample. */
inline void init_input_plans(CustomScanState *node, List *plans, int flags)
{
    flags &= ~(EXEC_FLAG_REWIND | EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
    for (Plan *plan : each<Plan>(plans))
        node->custom_ps = lappend(node->custom_ps, ExecInitNode(plan, node->ss.ps.state, flags));
}

/* Starts the node's first child, if it has one. */
inline PlanState *init_child(CustomScanState *node, int flags)
{
    List *plans = castNode(CustomScan, node->ss.ps.plan)->custom_plans;

    if (plans == NIL)
        return nullptr;

    PlanState *child = ExecInitNode(static_cast<Plan *>(linitial(plans)), node->ss.ps.state,
                                    flags & ~(EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK));

    node->custom_ps = list_make1(child);
    return child;
}

/* Calls visit(node) for a node and all below it. */
template <class Visit>
void for_each_plan_state(PlanState *top, Visit visit)
{
    struct Walker
    {
        static bool walk(Node *node, Visit *visit)
        {
            (*visit)(reinterpret_cast<PlanState *>(node));
            return planstate_tree_walker(reinterpret_cast<PlanState *>(node), as_callback(walk),
                                         visit);
        }
    };
    Walker::walk(as_node(top), &visit);
}

/* The executor does this only for the children of its own nodes. */
inline void rescan_child(PlanState *child, Bitmapset *changed)
{
    if (changed != nullptr)
        UpdateChangedParamSet(child, changed);
    if (child->chgParam == nullptr)
        ExecReScan(child);
}

} // namespace joinsample
