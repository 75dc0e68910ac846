/*
 * How a JoinSpec travels in a plan. A node's own archive derives from this one.
 */
#pragma once

#include "join/tree.h"
#include "pg/nodes/archive.h"

namespace joinsample
{

template <class Structs>
class JoinArchive : public Archive<Structs>
{
public:
    using Archive<Structs>::Archive;
    using Archive<Structs>::field;
    using Archive<Structs>::transfer;

    void field(Column &it) { transfer(it.attribute, it.slot); }
    void field(TreeNode &it) { transfer(it.input, it.may_be_root, it.filters, it.weights); }
    void field(Check &it) { transfer(it.negated, it.alternatives); }
    void field(Edge &it) { transfer(it.node[0], it.node[1], it.kind, it.keys, it.bounds, it.gate); }
    void field(JoinSpec &it) { transfer(it.guards, it.inputs, it.terms, it.parallel_allowed); }

    void field(InputSpec &it)
    {
        transfer(it.name, it.table, it.with_children, it.chosen_tables, it.contributes,
                 it.is_relation, it.is_volatile, it.child_plan, it.columns, it.policies,
                 it.filters);
    }

    void field(Comparison &it)
    {
        transfer(it.operand[0], it.operand[1], it.type[0], it.type[1], it.family, it.op,
                 it.collation, it.strategy);
    }

    void field(Tree &it)
    {
        transfer(it.nodes, it.edges, it.chords, it.residual, it.checks, it.strata, it.entry);
    }
};

} // namespace joinsample
