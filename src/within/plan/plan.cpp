/*
 * These expressions bypass custom_exprs. There the planner would replace a key by the column that
 * it is meant to compute.
 */
#include "within/plan/plan.h"

#include "pg/nodes/archive.h"

namespace joinsample::within
{
namespace
{

class SummaryArchive : public Archive<SummaryArchive>
{
public:
    using Archive::Archive;
    using Archive::field;

    void field(Measure &it) { transfer(it.statistic, it.arguments, it.filter, it.fraction); }
    void field(Key &it) { transfer(it.value, it.reference, it.may_fail); }
    void field(KeyList &it) { transfer(it.keys); }
    void field(ResultColumn &it) { transfer(it.measure, it.grouping); }

    void field(Summary &it)
    {
        transfer(it.keys, it.sets, it.measures, it.results, it.wide_row_width);
    }
};

/* The fields of both, and then the expressions of both. */
List *pack(Description *join, Summary *summary)
{
    SummaryArchive archive;
    List *fields = NIL;
    List *expressions = NIL;

    pack_description(join, &fields, &expressions);
    archive.transfer(*summary);
    return list_make2(list_make2(fields, archive.fields),
                      list_make2(expressions, archive.expressions));
}

} // namespace

List *columns_of(Description *join, Summary *summary)
{
    return list_union(NIL, pull_var_clause(as_node(lsecond(pack(join, summary))), 0));
}

List *pack_survey(Description *join, Summary *summary, List *wide_row)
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

std::pair<Description *, Summary *> unpack_survey(List *packed, PlanState *node)
{
    const List *fields = linitial_node(List, packed);
    const List *expressions = lsecond_node(List, packed);
    auto *summary = make<Summary>();

    SummaryArchive(lsecond_node(List, fields), lsecond_node(List, expressions), node)
        .transfer(*summary);
    return {unpack_description(linitial_node(List, fields), linitial_node(List, expressions), node),
            summary};
}

} // namespace joinsample::within
