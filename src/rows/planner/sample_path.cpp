/*
 * The CustomPath and the CustomScan of a sampled SELECT.
 */
#include "rows/planner/sample_path.h"
#include "query/tables/guesses.h"

#include "pg/nodes/make_nodes.h"
#include "query/clause/stand_in.h"
#include "rows/executor/sample_scan.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "jit/jit.h"
#include "nodes/extensible.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/builtins.h"
#include "utils/selfuncs.h"
}

namespace joinsample
{
namespace
{

/* A stream is not read to its end, and the cost of that would switch JIT on. */
constexpr double most_fetched_draws = 1e6;

struct Workload
{
    Cost cost = 0;
    double rows = 1; /* of the join, roughly */
};

Workload estimate_workload(const SamplePlan *plan)
{
    const Description &description = plan->description;
    Workload workload;

    for (const InputSpec *input : description.inputs)
    {
        if (!OidIsValid(input->table) || input->child_plan >= 0)
            continue;

        const TableSize size = guess_table_size(input->table);

        workload.cost += cost_of_reading_keys(size.pages, size.rows);
        workload.rows = std::max(workload.rows, size.rows);
    }
    for (int i = 0; i < plan->children.size(); i++)
    {
        workload.rows = std::max(workload.rows, plan->children[i]->path->rows);
        if (i != description.computed_join.child_plan || !description.numbered)
            workload.cost += plan->children[i]->path->total_cost;
    }
    return workload;
}

/* The method's argument, or `otherwise` if the planner cannot tell it. */
double guess_size(PlannerInfo *root, const Description &description, double otherwise)
{
    Node *estimate = estimate_expression_value(root, as_node(description.size->expr));

    if (!IsA(estimate, Const) || castNode(Const, estimate)->constisnull)
        return otherwise;

    const Datum value = castNode(Const, estimate)->constvalue;

    if (description.method == Method::Percent)
        return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
    return description.method == Method::Bernoulli ? DatumGetFloat8(value)
                                                   : static_cast<double>(DatumGetInt64(value));
}

double estimate_sample_rows(PlannerInfo *root, const Description &description, double join_rows)
{
    const bool is_share =
        description.method == Method::Percent || description.method == Method::Bernoulli;
    double size = guess_size(root, description, is_share ? guessed_percent : guessed_rows);

    if (is_share)
        size *= join_rows / 100;
    else if (!description.strata.empty())
        size *= std::min<double>(join_rows, DEFAULT_NUM_DISTINCT);
    return size >= 1 ? clamp_row_est(std::min<double>(size, max_sample_rows)) : 1;
}

Plan *create_sample_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                         List * /* clauses */, List * /* custom_plans */)
{
    auto *plan = static_cast<SamplePlan *>(offered_paths(root));
    CustomScan *scan = makeNode(CustomScan);
    List *expressions = NIL;

    scan->methods = &sample_scan_methods;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = tlist;
    scan->custom_scan_tlist = make_target_list(plan->wide_row);
    for (const ChildPlan *child : plan->children)
        scan->custom_plans = lappend(scan->custom_plans, create_child_plan(root, child));

    pack_description(&plan->description, &scan->custom_private, &expressions);
    scan->custom_exprs = replace_nodes(expressions, [&](Node *node) -> Node * {
        if (!IsA(node, Var) || castNode(Var, node)->varattno != presence_attribute)
            return nullptr;

        int slot = 0;
        while (!equal(list_nth(plan->sources, slot), node))
            slot++;
        return copy_node(as_node(list_nth(plan->wide_row, slot)));
    });

    /* The caller copies custom_relids from here, and EXPLAIN names only those relations. */
    path->path.parent = make<RelOptInfo>(*rel);
    path->path.parent->relids = bms_union(rel->relids, plan->relids);
    return &scan->scan.plan;
}

const CustomPathMethods sample_path_methods = {"JoinSample", create_sample_scan, nullptr};

} // namespace

void SamplePlan::set_stand_in_path(PlannerInfo *root, RelOptInfo *stand_in)
{
    Workload workload = estimate_workload(this);

    /* Compiling our expressions would cost more than it could save. */
    if (jit_above_cost > 0)
        workload.cost = std::min(workload.cost, jit_above_cost / 2);

    double rows = estimate_sample_rows(root, description, workload.rows);

    description.is_fetched_in_part = root->tuple_fraction > 0;
    if (description.is_fetched_in_part && description.method == Method::Draws)
        rows = std::min(rows, most_fetched_draws);
    set_only_path(stand_in, &sample_path_methods, rows, workload.cost, workload.cost);
}

void offer_sample_plan(PlannerInfo *root, SamplePlan *plan)
{
    if (list_length(plan->wide_row) > PG_INT16_MAX)
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("a sampled SELECT can read at most %d columns", PG_INT16_MAX),
                        errhint("Sample the keys in a subquery, and join the other columns to "
                                "it.")));
    for (ChildPlan *child : plan->children)
        register_child(root, child);
    offer_paths(root, plan);
}

} // namespace joinsample
