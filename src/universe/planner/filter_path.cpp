/*
 * A filter either reads a heap table by its pages, or sits on top of one of the relation's
 * ordinary paths. A coin depends only on the row, so all of these keep the same rows, and the
 * planner may choose among them by cost.
 */
#include "query/tables/guesses.h"
#include "universe/planner/filter.h"

#include "pg/nodes/plan_tree.h"
#include "query/tables/inputs.h"
#include "query/tables/pushdown.h"
#include "universe/executor/filter_scan.h"
#include "universe/planner/key_statistics.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "nodes/extensible.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

struct FilterPath
{
    CustomPath custom;
    const FilterPlan *plan;
    const TableFilter *filter;
};

Plan *create_plan_for(PlannerInfo *root, RelOptInfo *rel, CustomPath *custom, List *tlist,
                      List *clauses, List *children)
{
    const auto *path = reinterpret_cast<FilterPath *>(custom);
    Plan *scan =
        create_filter_scan(root, rel, *path->plan, *path->filter, clauses,
                           children != NIL ? static_cast<Plan *>(linitial(children)) : nullptr);

    scan->targetlist = tlist;
    reinterpret_cast<CustomScan *>(scan)->flags = custom->flags;
    return scan;
}

const CustomPathMethods filter_path_methods = {"JoinSampleFilter", create_plan_for, nullptr};

double estimate_argument(PlannerInfo *root, FilterPlan &plan, int position, double guess)
{
    Node *value = estimate_expression_value(root, as_node(plan.spec.arguments[position]->expr));

    if (IsA(value, Const) && !castNode(Const, value)->constisnull)
    {
        const Datum datum = castNode(Const, value)->constvalue;
        const bool is_count = exprType(value) == INT8OID;
        const double number =
            is_count ? static_cast<double>(DatumGetInt64(datum)) : DatumGetFloat8(datum);

        if (number >= 0 && (is_count || number <= 100))
            return number;
    }
    plan.rates_are_guessed = true;
    return guess;
}

void estimate_rates(PlannerInfo *root, FilterPlan &plan)
{
    InputsSpec &spec = plan.spec;
    ListOf<KeyedTable> tables;
    double rows = 1;

    for (const TableFilter *filter : plan.filters)
    {
        tables.add(const_cast<KeyedTable *>(filter->table));
        if (const RelOptInfo *rel = root->simple_rel_array[filter->table->relid])
            rows += rel->rows;
    }
    if (spec.method == InputMethod::MaxRand)
    {
        plan.rates = {1, std::min(estimate_argument(root, plan, 0, guessed_rows) / rows, 1.0)};
        return;
    }
    if (spec.method == InputMethod::Optimal || spec.has_estimates)
        spec.profile = profile_key(root, tables);
    plan.rates = spec.nominal_rates(
        estimate_argument(root, plan, 0, guessed_percent) / 100,
        estimate_argument(root, plan, spec.arguments.size() - 1, guessed_percent) / 100);
}

bool can_read_pages(PlannerInfo *root, RelOptInfo *rel, const TableFilter &filter)
{
    List *evaluated = list_make3(extract_actual_clauses(rel->baserestrictinfo, false),
                                 filter.table->key, filter.strata);

    return is_heap_table(root, static_cast<int>(rel->relid)) && rel->lateral_relids == nullptr &&
           !is_volatile(root, evaluated) && !any_node(evaluated, [](Node *node) {
               return IsA(node, PlaceHolderVar) ||
                      (IsA(node, Var) && castNode(Var, node)->varattno == InvalidAttrNumber);
           });
}

Cost cost_of_pages(const PlannerInfo *root, const RelOptInfo *rel)
{
    Cost cost = 0;

    for (int relid = 1; relid < root->simple_rel_array_size; relid++)
    {
        RelOptInfo *member = root->simple_rel_array[relid];

        if (member != nullptr && !root->simple_rte_array[relid]->inh && !is_dummy_rel(member) &&
            (member == rel || bms_is_subset(rel->relids, member->top_parent_relids)))
            cost += cost_of_reading_keys(member->pages, member->tuples);
    }
    return cost;
}

class FilterPaths
{
public:
    FilterPaths(PlannerInfo *root, RelOptInfo *rel, const FilterPlan &plan,
                const TableFilter &filter)
        : root_(root), rel_(rel), plan_(plan), filter_(filter),
          row_rate_(filter.notes.row_rate != nullptr ? plan.rates.row : 1),
          rows_(clamp_row_est(rel->rows * plan.rates.universe * row_rate_))
    {
    }

    void replace()
    {
        List *ordinary = std::exchange(rel_->pathlist, NIL);
        const bool by_pages = can_read_pages(root_, rel_, filter_);

        if (filter_.counts_rows && rel_->lateral_relids != nullptr)
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("%s cannot count the rows of a LATERAL relation",
                                   plan_.spec.method_name),
                            errhint("Use join_ubs, which does not count them.")));
        if (by_pages)
            add_page_path();

        /* What is drawn by counting depends on the order of the rows, which pages keep fixed. */
        if (!by_pages || !filter_.counts_rows)
            add_wrappers(ordinary);
        close_other_ways();
        scale_relation();
    }

private:
    /* Rows without an address are known by their position, so all of them must come. */
    bool can_wrap(const Path *path) const
    {
        return bms_equal(PATH_REQ_OUTER(path), rel_->lateral_relids) ||
               (!filter_.counts_rows && filter_.notes.identity == nullptr);
    }

    /* Where shards can leave rows out, no other way to read them all is worth having. */
    void add_wrappers(List *ordinary) const
    {
        const Path *over_shards =
            plan_.spec.sets_even_rates() ? path_over_shards(root_, rel_, ordinary) : nullptr;
        auto *asking = make<TableFilter>(filter_);

        asking->asks_shards = true;
        for (Path *path : each<Path>(ordinary))
            if (over_shards != nullptr && path == over_shards)
                add_wrapper(path, *asking);
            else if (can_wrap(path) && (over_shards == nullptr || path->param_info != nullptr))
                add_wrapper(path, filter_);
    }

    Path *make_path(const TableFilter &filter) const
    {
        auto *path = make_array<FilterPath>(1);

        NodeSetTag(path, T_CustomPath);
        path->plan = &plan_;
        path->filter = &filter;
        path->custom.methods = &filter_path_methods;
        path->custom.flags = CUSTOMPATH_SUPPORT_PROJECTION;
        path->custom.path.pathtype = T_CustomScan;
        path->custom.path.parent = rel_;
        path->custom.path.pathtarget = rel_->reltarget;
        path->custom.path.rows = rows_;
        return &path->custom.path;
    }

    void add_page_path() const
    {
        Path *path = make_path(filter_);
        const double fetched = std::max(rel_->tuples * plan_.rates.universe * row_rate_, rows_);

        path->startup_cost = cost_of_pages(root_, rel_) + rel_->baserestrictcost.startup;
        path->total_cost =
            path->startup_cost + fetched * (cpu_tuple_cost + rel_->baserestrictcost.per_tuple);
        add_path(rel_, path);
    }

    void add_wrapper(Path *child, const TableFilter &filter) const
    {
        Path *path = make_path(filter);

        /* A look-up by a key that has passed another table's filter passes this one too. */
        if (child->param_info != nullptr)
            path->rows = clamp_row_est(child->rows * row_rate_);
        path->param_info = child->param_info;
        path->pathkeys = child->pathkeys;
        inherit_penalties(path, child);
        path->total_cost = child->total_cost + 2 * cpu_operator_cost * child->rows;
        path->startup_cost = filter_.counts_rows ? path->total_cost : child->startup_cost;
        castNode(CustomPath, path)->custom_paths = list_make1(child);

        /* A foreign scan still needs what close_other_ways() takes from the relation. */
        if (IsA(child, ForeignPath))
            child->parent = make<RelOptInfo>(*rel_);
        add_path(rel_, path);
    }

    /* Parallel, partitionwise and remote joins would read the relation around the filter. */
    void close_other_ways() const
    {
        rel_->partial_pathlist = NIL;
        rel_->consider_parallel = false;
        rel_->consider_partitionwise_join = false;
        rel_->serverid = InvalidOid;
        rel_->fdwroutine = nullptr;
    }

    /*
     * A join's size is estimated from its relations' rows, and costs from its paths' rows. All
     * tables keep the same keys, so the universe rate must enter the join's size only once.
     */
    void scale_relation() const
    {
        if (filter_.position == 0 || filter_.table->role == Role::Preserved)
            rel_->rows = rows_;
        else
            rel_->rows = clamp_row_est(rel_->rows * row_rate_);
    }

    PlannerInfo *root_;
    RelOptInfo *rel_;
    const FilterPlan &plan_;
    const TableFilter &filter_;
    double row_rate_;
    double rows_;
};

} // namespace

void set_filter_paths(PlannerInfo *root, RelOptInfo *rel, FilterPlan &plan)
{
    if (!std::exchange(plan.has_rates, true))
        estimate_rates(root, plan);
    for (const TableFilter *filter : plan.filters)
        if (filter->table->relid == static_cast<int>(rel->relid) && !is_dummy_rel(rel))
            FilterPaths(root, rel, plan, *filter).replace();
}

/* Our hook comes last, but an extension can still make new paths while it searches for a join. */
void check_filters_applied(const PlannerInfo *root, Plan *plan, const FilterPlan &filters)
{
    check_stack_depth();
    if (IsA(plan, CustomScan) && castNode(CustomScan, plan)->methods == &filter_scan_methods)
        return;
    for (const int relid : members_of(relids_read_by(plan)))
        for (const TableFilter *filter : filters.filters)
            if (const RelOptInfo *rel = root->simple_rel_array[relid];
                relid == filter->table->relid ||
                (rel != nullptr && bms_is_member(filter->table->relid, rel->top_parent_relids)))
                ereport(ERROR,
                        (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                         errmsg("another extension has planned a scan of \"%s\" that bypasses %s",
                                planner_rt_fetch(filter->table->relid, root)->eref->aliasname,
                                filters.spec.method_name),
                         errhint("Remove the hint or setting that chooses the scan, or use "
                                 "join_bernoulli.")));
    for (Plan *child : children_of(plan))
        check_filters_applied(root, child, filters);
}

} // namespace joinsample
