/*
 * Stands in for the parameters of a query, whose values are not known in advance.
 */
#include "pg/nodes/make_nodes.h"
#include "scan/statistics.h"
#include "stored/advice/workload_query.h"

#include "pg/nodes/walk.h"

extern "C"
{
#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

/* Each costs a pass over the tables. A prime, so that every stride visits them all. */
constexpr int constants_per_parameter = 5;

struct Parameter
{
    int id;
    List *constants;
};

HeapTuple statistics_of(const RangeTblEntry *entry, AttrNumber column)
{
    for (bool with_children : {entry->inh, false})
        if (HeapTuple found = find_statistics(entry->relid, column, with_children))
            return found;
    return nullptr;
}

/* Evenly spaced in the column's distribution, so that a value is as likely as it is frequent. */
List *typical_values(const RangeTblEntry *entry, const Var *column)
{
    HeapTuple statistics = statistics_of(entry, column->varattno);
    AttStatsSlot common;
    AttStatsSlot histogram;
    List *values = NIL;
    double common_share = 0;
    int16 length = 0;
    bool by_value = false;

    if (statistics == nullptr)
        return NIL;
    get_typlenbyval(column->vartype, &length, &by_value);
    get_attstatsslot(&common, statistics, STATISTIC_KIND_MCV, InvalidOid,
                     ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS);
    get_attstatsslot(&histogram, statistics, STATISTIC_KIND_HISTOGRAM, InvalidOid,
                     ATTSTATSSLOT_VALUES);
    for (int i = 0; i < common.nnumbers; i++)
        common_share += common.numbers[i];

    const double nulls = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stanullfrac;
    const double rest = histogram.nvalues > 0 ? std::max(1 - nulls - common_share, 1e-9) : 0;

    for (int i = 0; i < constants_per_parameter && common_share + rest > 0; i++)
    {
        double position = (i + 0.5) / constants_per_parameter * (common_share + rest);
        int index = 0;

        while (index < common.nvalues && position >= common.numbers[index])
            position -= common.numbers[index++];

        const Datum value =
            index < common.nvalues
                ? common.values[index]
                : histogram.values[static_cast<int>(position / rest * (histogram.nvalues - 1))];

        values = lappend(values, makeConst(column->vartype, -1, column->varcollid, length,
                                           datumCopy(value, by_value, length), false, by_value));
    }
    free_attstatsslot(&common);
    free_attstatsslot(&histogram);
    ReleaseSysCache(statistics);
    return values;
}

class Parameters
{
public:
    explicit Parameters(const WorkloadQuery &query) : query_(query)
    {
        any_node(query.conditions, [&](Node *node) {
            if (is_binary_opclause(node))
            {
                List *sides = castNode(OpExpr, node)->args;

                compare(as_expr(linitial(sides)), as_expr(lsecond(sides)));
                compare(as_expr(lsecond(sides)), as_expr(linitial(sides)));
            }
            return false;
        });
    }

    /* Each parameter steps through its constants at another pace, so that they vary apart. */
    List *conditions(int scenario) const
    {
        List *conditions = NIL;

        for (const Node *condition : each<Node>(query_.conditions))
        {
            bool complete = true;
            Node *bound = replace_nodes(condition, [&](Node *node) {
                const int position = IsA(node, Param) ? find(castNode(Param, node)->paramid) : -1;

                complete = complete && (position >= 0 || !IsA(node, Param));
                if (position < 0)
                    return static_cast<Node *>(nullptr);
                return copy_node(as_node(
                    list_nth(known_[position]->constants,
                             (scenario * (position + 1) + position) % constants_per_parameter)));
            });

            if (complete)
                conditions = lappend(conditions, bound);
        }
        return conditions;
    }

private:
    int find(int id) const
    {
        for (int i = 0; i < known_.size(); i++)
            if (known_[i]->id == id)
                return i;
        return -1;
    }

    /* The caller may read the column, and it has no row-level security to hide any values. */
    void compare(Expr *side, Expr *other)
    {
        const Var *column = as_column(side);
        List *constants = NIL;

        if (column == nullptr || !IsA(strip_relabel(other), Param))
            return;

        const Param *parameter = castNode(Param, strip_relabel(other));

        if (find(parameter->paramid) >= 0)
            return;
        for (Node *value :
             each<Node>(typical_values(rt_fetch(column->varno, query_.query->rtable), column)))
            if (Node *constant = make_cast(value, parameter->paramtype))
                constants = lappend(constants, constant);
        if (constants != NIL)
            known_.add(make<Parameter>(parameter->paramid, constants));
    }

    const WorkloadQuery &query_;
    ListOf<Parameter> known_;
};

} // namespace

ListOf<Scenario> scenarios_of(const WorkloadQuery &query)
{
    const Parameters parameters(query);
    ListOf<Scenario> scenarios;

    for (int i = 0; i < constants_per_parameter; i++)
    {
        List *conditions = parameters.conditions(i);
        Scenario *same = nullptr;

        for (Scenario *scenario : scenarios)
            if (equal(scenario->conditions, conditions))
                same = scenario;
        if (same == nullptr)
            same = scenarios.add(make<Scenario>(conditions, 0.0));
        same->probability += 1.0 / constants_per_parameter;
    }
    return scenarios;
}

} // namespace joinsample
