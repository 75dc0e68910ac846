#include "rows/plan/description.h"

#include "pg/nodes/archive.h"

namespace joinsample
{
namespace
{

class DescriptionArchive : public Archive<DescriptionArchive>
{
public:
    using Archive::Archive;
    using Archive::field;

    void field(Column &it) { transfer(it.attribute, it.slot); }
    void field(TreeNode &it) { transfer(it.input, it.may_be_root, it.filters, it.weights); }
    void field(Check &it) { transfer(it.negated, it.alternatives); }
    void field(Output &it) { transfer(it.kind, it.value); }
    void field(ComputedJoinSpec &it)
    {
        transfer(it.child_plan, it.reason, it.identifies_rows, it.cost_of_other_inputs);
    }
    void field(Edge &it) { transfer(it.node[0], it.node[1], it.kind, it.keys, it.bounds, it.gate); }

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

    void field(Description &it)
    {
        transfer(it.method_name, it.method, it.size, it.seed, it.outer_values, it.outputs,
                 it.weights, it.strata, it.numbered, it.inputs, it.terms, it.computed_join,
                 it.parallel_allowed, it.must_repeat, it.wants_size, it.has_deferred_items,
                 it.is_fetched_in_part, it.rewritten_from);
    }
};

} // namespace

void pack_description(Description *description, List **fields, List **expressions)
{
    DescriptionArchive archive;

    archive.transfer(*description);
    *fields = archive.fields;
    *expressions = archive.expressions;
}

Description *unpack_description(List *fields, List *expressions, PlanState *node)
{
    auto *description = make<Description>();

    DescriptionArchive(fields, expressions, node).transfer(*description);
    return description;
}

} // namespace joinsample
