#include "universe/planner/inputs_path.h"

#include "pg/nodes/make_nodes.h"
#include "pg/planning/nulling.h"
#include "query/clause/stand_in.h"
#include "query/tables/inputs.h"
#include "query/tables/path_hook.h"
#include "universe/executor/inputs_scan.h"
#include "universe/planner/filter.h"
#include "universe/planner/row_order.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
}

namespace joinsample
{
namespace
{

struct JoinPlan final : SamplePaths
{
    JoinPlan(InputsSpec *spec, FilterPlan *filters) : spec(spec), filters(filters) {}

    void set_stand_in_path(PlannerInfo *root, RelOptInfo *stand_in) override;

    void set_input_paths(PlannerInfo *child, RelOptInfo *rel) override
    {
        if (filters != nullptr)
            set_filter_paths(child, rel, *filters);
    }

    InputsSpec *spec;
    FilterPlan *filters;
    List *columns = NIL; /* of the stand-in */
    ChildPlan *join = nullptr;
    int order_columns = 0; /* the join's last columns, by which its rows are sorted */
};

bool is_one(const Expr *rate)
{
    const auto *constant = reinterpret_cast<const Const *>(rate);

    return rate == nullptr || (IsA(rate, Const) && !constant->constisnull &&
                               DatumGetFloat8(constant->constvalue) == 1);
}

Origin *add_origin(PlannerInfo *root, const SampledTable &table, List **targets)
{
    List *identity = table.identity != NIL ? table.identity : row_identity(root, table.relid);
    auto *origin =
        make<Origin>(list_length(*targets), list_length(table.key), list_length(identity),
                     !is_one(table.row_rate), table.tables_with_key != nullptr,
                     table.stratum_is_complete != nullptr);

    *targets =
        lappend(list_concat(list_concat(*targets, table.key), identity), table.universe_rate);
    if (origin->flips_coins)
        *targets = lappend(*targets, table.row_rate);
    if (origin->counts_tables)
        *targets = lappend(*targets, table.tables_with_key);
    else if (origin->has_strata)
        *targets = lappend(*targets, table.stratum_is_complete);
    return origin;
}

/* The values that the rest of the query reads. */
List *take_outputs(PlannerInfo *root, StandIn &stand_in, List *strata, ListOf<SampledTable> tables,
                   InputsSpec &spec)
{
    List *keys = NIL;
    List *values = NIL;

    for (const SampledTable *table : tables)
        if (list_length(table->key) == 1)
            keys = list_concat(keys, table->key);
    spec.outputs = stand_in.take_outputs(strata, NIL, keys);
    for (int i = 0; i < spec.outputs.size(); i++)
    {
        const Output &output = *spec.outputs[i];

        if (output.kind == OutputKind::Value)
            values = lappend(values, output.value->expr);
        else if (output.kind == OutputKind::SampleFactor)
            spec.has_factors = true;
        else
            spec.has_estimates =
                any_node(list_make2(root->parse->targetList, root->parse->havingQual),
                         [&](Node *node) { return equal(node, list_nth(stand_in.columns(), i)); });
    }
    return values;
}

void plan_join(PlannerInfo *root, const SampledClause &clause, ListOf<SampledTable> tables,
               JoinPlan *plan)
{
    InputsSpec &spec = *plan->spec;
    List *order = clause.seed != nullptr ? repeatable_order(root) : NIL;
    StandIn stand_in(root);
    List *targets = take_outputs(root, stand_in, clause.markers.strata, tables, spec);
    const int outputs = list_length(targets);

    spec.method_name = clause.method->name;
    for (const SampledTable *table : tables)
        spec.origins.add(add_origin(root, *table, &targets));
    if (plan->filters != nullptr)
        targets = list_concat(targets, plan->filters->columns_read());

    List *notes = as_joined(root, list_copy_tail(targets, outputs));

    targets = list_concat(list_truncate(targets, outputs), notes);
    plan->order_columns = list_length(order);
    plan->columns = stand_in.columns();

    offer_paths(root, plan);
    plan->join = plan_child(root, root->parse->jointree, list_concat(targets, order), true);
    stand_in.replace_join();
    register_child(root, plan->join);
}

Plan *create_inputs_scan(PlannerInfo *root, RelOptInfo * /* rel */, CustomPath *path, List *tlist,
                         List * /* clauses */, List * /* custom_plans */)
{
    const auto *plan = static_cast<JoinPlan *>(offered_paths(root));
    CustomScan *scan = makeNode(CustomScan);
    Plan *join = create_child_plan(root, plan->join);

    if (plan->filters != nullptr)
        check_filters_applied(plan->join->root, castNode(SubqueryScan, join)->subplan,
                              *plan->filters);
    scan->methods = &inputs_scan_methods;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = tlist;
    scan->custom_scan_tlist = make_target_list(plan->columns);
    scan->custom_plans = list_make1(
        plan->order_columns > 0 ? sort_by_last_columns(join, plan->join->path, plan->order_columns)
                                : join);
    pack_inputs(plan->spec, &scan->custom_private, &scan->custom_exprs);
    return &scan->scan.plan;
}

const CustomPathMethods inputs_path_methods = {"JoinSampleInputs", create_inputs_scan, nullptr};

void JoinPlan::set_stand_in_path(PlannerInfo * /* root */, RelOptInfo *stand_in)
{
    const Path cost = order_columns > 0 ? cost_of_sorting(join->path) : *join->path;

    set_only_path(stand_in, &inputs_path_methods, clamp_row_est(join->path->rows),
                  cost.startup_cost, cost.total_cost);
}

} // namespace

Query *plan_presampled_inputs(PlannerInfo *root, const SampledClause &clause,
                              ListOf<SampledTable> tables)
{
    auto *spec = make<InputsSpec>();

    spec->is_complete = true;
    for (const SampledTable *table : tables)
        spec->is_complete =
            spec->is_complete && is_one(table->universe_rate) && is_one(table->row_rate);

    auto *plan = make<JoinPlan>(spec, nullptr);

    plan_join(root, clause, tables, plan);
    return plan->join->root->parse;
}

void plan_filtered_inputs(PlannerInfo *root, const SampledClause &clause,
                          ListOf<SampledTable> tables, FilterPlan *filters)
{
    plan_join(root, clause, tables, make<JoinPlan>(&filters->spec, filters));
}

} // namespace joinsample
