#include "universe/plan/description.h"

#include "pg/nodes/archive.h"
#include "rates/subs.h"
#include "report/settings.h"

namespace joinsample
{
namespace
{

class InputsArchive : public Archive<InputsArchive>
{
public:
    using Archive::Archive;
    using Archive::field;

    void field(Column &it) { transfer(it.attribute, it.slot); }
    void field(Output &it) { transfer(it.kind); }
    void field(Rates &it) { transfer(it.universe, it.row); }
    void field(KeyClass &it) { transfer(it.keys, it.rows); }

    void field(KeyProfile &it)
    {
        transfer(it.classes, it.tables, it.unique_tables, it.has_nullable_table);
    }

    void field(NoteSlots &it)
    {
        transfer(it.identity, it.universe_rate, it.row_rate, it.tables_with_key,
                 it.stratum_is_complete);
    }

    void field(FilterSpec &it)
    {
        transfer(it.position, it.role, it.keeps_null_keys, it.counts_rows, it.key, it.strata,
                 it.notes, it.expected, it.table, it.with_children, it.chosen_tables, it.conditions,
                 it.conditions_first, it.whole_row, it.whole_row_slot, it.columns, it.address,
                 it.asks_shards);
    }

    void field(Origin &it)
    {
        transfer(it.first_column, it.key_width, it.identity_width, it.flips_coins, it.counts_tables,
                 it.has_strata);
    }

    void field(InputsSpec &it)
    {
        transfer(it.method_name, it.method, it.arguments, it.seed, it.outer_values, it.outputs,
                 it.origins, it.has_estimates, it.has_factors, it.is_complete, it.is_stratified,
                 it.parallel_allowed, it.profile, it.comparison);
    }
};

template <class Spec>
void pack(Spec *spec, List **fields, List **expressions)
{
    InputsArchive archive;

    archive.transfer(*spec);
    *fields = archive.fields;
    *expressions = archive.expressions;
}

template <class Spec>
Spec *unpack(PlanState *node)
{
    const CustomScan *plan = castNode(CustomScan, node->plan);
    auto *spec = make<Spec>();

    InputsArchive(plan->custom_private, plan->custom_exprs, node).transfer(*spec);
    return spec;
}

} // namespace

Rates InputsSpec::nominal_rates(double first_share, double second_share) const
{
    if (method != InputMethod::Optimal)
        return {first_share, method == InputMethod::Ubs ? second_share : 1};

    double universe = profile.best_universe_rate(first_share);

    if (is_stratified)
        universe = SubsAllocation(settings.min_group_rows, settings.min_group_keys)
                       .universe_rate(universe);
    return {universe, universe > 0 ? first_share / universe : 1};
}

void pack_filter(FilterSpec *spec, List **fields, List **expressions)
{
    pack(spec, fields, expressions);
}

void pack_inputs(InputsSpec *spec, List **fields, List **expressions)
{
    pack(spec, fields, expressions);
}

FilterSpec *unpack_filter(PlanState *node)
{
    return unpack<FilterSpec>(node);
}

InputsSpec *unpack_inputs(PlanState *node)
{
    return unpack<InputsSpec>(node);
}

} // namespace joinsample
