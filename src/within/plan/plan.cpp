/*
 * These expressions bypass custom_exprs. There the planner would replace a key by the column that
 * it is meant to compute.
 */
#include "within/plan/plan.h"

#include "join/join_archive.h"

namespace joinsample::within
{
namespace
{

class SummaryArchive : public JoinArchive<SummaryArchive>
{
public:
    using JoinArchive::field;
    using JoinArchive::JoinArchive;

    void field(Measure &it)
    {
        transfer(it.number, it.function, it.type, it.collation, it.arguments, it.filter,
                 it.fraction);
    }

    void field(Goal &it)
    {
        transfer(it.exact_reason, it.outputs, it.compared, it.needs_all_groups, it.cut_measure,
                 it.threshold, it.limits);
    }

    void field(Term &it) { transfer(it.kind, it.operands, it.measure, it.constant, it.largest); }
    void field(SortKey &it) { transfer(it.key, it.op, it.nulls_first); }
    void field(Key &it) { transfer(it.value, it.reference, it.may_fail); }
    void field(KeyList &it) { transfer(it.keys); }
    void field(ResultColumn &it) { transfer(it.measure, it.grouping); }

    void field(Summary &it)
    {
        transfer(it.keys, it.sets, it.carried, it.order, it.measures, it.results, it.goal,
                 it.wide_row_width);
    }
};

/* The fields, and then the expressions. */
List *pack(JoinSpec *join, Summary *summary)
{
    SummaryArchive archive;

    archive.transfer(*join, *summary);
    return list_make2(archive.fields, archive.expressions);
}

} // namespace

List *columns_of(JoinSpec *join, Summary *summary)
{
    return list_union(NIL, pull_var_clause(as_node(lsecond(pack(join, summary))), 0));
}

List *pack_survey(JoinSpec *join, Summary *summary, List *wide_row)
{
    List *packed = pack(join, summary);

    lsecond(packed) = replace_nodes(lsecond_node(List, packed), [&](Node *node) -> Node * {
        if (!IsA(node, Var))
            return nullptr;

        const Var *var = castNode(Var, node);
        int slot = 0;

        while (!equal(list_nth(wide_row, slot), var))
            slot++;
        return as_node(makeVar(INDEX_VAR, static_cast<AttrNumber>(slot + 1), var->vartype,
                               var->vartypmod, var->varcollid, 0));
    });
    fix_opfuncids(as_node(lsecond(packed)));
    return packed;
}

std::pair<JoinSpec *, Summary *> unpack_survey(List *packed, PlanState *node)
{
    auto *join = make<JoinSpec>();
    auto *summary = make<Summary>();

    SummaryArchive(linitial_node(List, packed), lsecond_node(List, packed), node)
        .transfer(*join, *summary);
    return {join, summary};
}

} // namespace joinsample::within
