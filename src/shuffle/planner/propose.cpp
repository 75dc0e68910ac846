/*
 * Committing only adds the driving table's row identity to the select list. PostgreSQL then plans
 * the SELECT as usual, and where it would sort, its path becomes the shuffle's second child:
 *
 *     Sort                     Material                  so that a rescan repeats as a Sort does
 *       JoinSample              JoinSample
 *         deck and probe           deck and probe
 *         PostgreSQL's plan        Sort
 *                                    PostgreSQL's plan
 *
 * The first form is for a known number of rows, and the second for rows on demand.
 */
#include "shuffle/planner/propose.h"

#include "pg/memory/side_table.h"
#include "pg/nodes/list_of.h"
#include "pg/nodes/make_nodes.h"
#include "pg/planning/may_fail.h"
#include "query/tables/inputs.h"
#include "report/prices.h"
#include "report/reason.h"
#include "report/settings.h"
#include "shuffle/executor/shuffle_scan.h"
#include "shuffle/planner/drivers.h"
#include "shuffle/planner/forecast.h"
#include "shuffle/planner/probe.h"

extern "C"
{
#include "jit/jit.h"
#include "optimizer/tlist.h"
#include "parser/parse_clause.h"
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

/* With weights, about so many rows arrive for each one that is kept. */
constexpr double arrivals_per_weighted_row = 10;

/* Of the plan's price, the most that reading the weights may take. */
constexpr double share_for_weights = 0.6;

/* A row's identity rules out an index-only scan. The plan may cost so many times more for it. */
constexpr double most_for_identity = 2;

/* In microseconds, or infinite if it does not pay. */
double price_if_it_pays(const OwnPlan &plan, int driver, const ShuffleRequest &request,
                        Expectation &expected)
{
    const bool has_weight = request.weight != nullptr;
    const double price = price_of_shuffle(
        plan, driver, request.likely_rows * (has_weight ? arrivals_per_weighted_row : 1), expected);

    /* Finding the matches is work that the plan does too, and the budget leaves out. */
    const double trying = price - (expected.finder_goes_first ? expected.finder : 0);
    const double skew = expected.finder_goes_first ? skew_of_parameters(plan) : 1;
    const bool has_true_cost = enable_seqscan || plan.cost < disable_cost;
    const bool pays =
        has_true_cost && trying <= 0.75 * share_for_trying * expected.plan * skew &&
        (!has_weight || price_of_pass(plan, driver) <= share_for_weights * expected.plan);

    return is_taken(settings.shuffle, pays || settings.rewriting == Switch::Force) ? price
                                                                                   : HUGE_VAL;
}

int position_of(const PathTarget *target, Index reference)
{
    for (int i = 0; i < list_length(target->exprs) && reference != 0; i++)
        if (get_pathtarget_sortgroupref(target, i) == reference)
            return i;
    return -1;
}

class ShuffleProposal final : public Proposal
{
public:
    ShuffleProposal(const ShuffleRequest &request, const OwnPlan &own_plan, int driver)
        : request_(request), own_plan_(own_plan), driver_(driver)
    {
    }

    void commit(PlannerInfo *root) override;
    void set_path(PlannerInfo *root, RelOptInfo *input, RelOptInfo *ordered);
    Plan *create_plan(PlannerInfo *root, List *tlist, List *children);

private:
    Reason plan_probe(PlannerInfo *root, const Path *unsorted);
    Path *make_path(PlannerInfo *root, RelOptInfo *ordered, Path *unsorted) const;

    ShuffleRequest request_;
    OwnPlan own_plan_;
    int driver_;

    /* Sort-group references. */
    Index table_ = 0;
    Index place_ = 0;
    Index weight_ = 0;

    ProbePlan *probe_ = nullptr;
    ShuffleSpec spec_;
    List *scan_columns_ = NIL;
    double price_ = 0;
};

struct Committed
{
    const PlannerInfo *root;
    ShuffleProposal *proposal;
};

SideTable<Committed> committed;

ShuffleProposal *proposal_for(const PlannerInfo *root)
{
    const Committed *found = committed.find([&](const Committed &it) { return it.root == root; });

    return found != nullptr ? found->proposal : nullptr;
}

const CustomPathMethods shuffle_path_methods = {
    "JoinSample",
    [](PlannerInfo *root, RelOptInfo *, CustomPath *, List *tlist, List *, List *children) {
        return proposal_for(root)->create_plan(root, tlist, children);
    }};

/* With a reference, the planner does not put an entry off until after the sort. */
Index add_hidden_column(Query *query, const void *expr)
{
    query->targetList = add_target(query->targetList, copy_node(as_expr(expr)));

    TargetEntry *entry = llast_node(TargetEntry, query->targetList);

    entry->resjunk = true;
    return assignSortGroupRef(entry, query->targetList);
}

void ShuffleProposal::commit(PlannerInfo *root)
{
    List *identity = row_identity(root, driver_);

    /* A random value makes every row distinct. */
    root->parse->distinctClause = NIL;
    probe_ = make<ProbePlan>(root, driver_);
    if (!IsA(linitial(identity), Const))
        table_ = add_hidden_column(root->parse, linitial(identity));
    place_ = add_hidden_column(root->parse, lsecond(identity));
    if (request_.weight != nullptr)
    {
        weight_ = add_hidden_column(root->parse, request_.weight);
        probe_->deck.weight = wrap(copy_node(request_.weight));
    }
    committed.add(root->planner_cxt, {root, this});

    /* Until there is a path. Another extension may keep the hook from being called. */
    withdrawal = Reason::OtherExtension;
}

Reason ShuffleProposal::plan_probe(PlannerInfo *root, const Path *unsorted)
{
    const PathTarget *target = root->upper_targets[UPPERREL_WINDOW];
    List *outputs = copy_node(target->exprs);

    spec_ = {request_.written,
             request_.ordering,
             request_.rows != nullptr ? wrap(eval_const_expressions(root, request_.rows)) : nullptr,
             position_of(target, request_.key),
             position_of(target, weight_),
             position_of(target, table_),
             position_of(target, place_)};
    for (const Table *table : tables_in(root->parse))
        spec_.inputs = lappend(spec_.inputs, makeString(table->entry->eref->aliasname));
    if (!equal(unsorted->pathtarget->exprs, outputs) || is_dummy_rel(unsorted->parent))
        return Reason::OwnPlanIsCheap;

    /* EXPLAIN could not name the fields of one. */
    for (const Node *output : each<Node>(outputs))
        if (exprType(output) == RECORDOID)
            return Reason::UnknownShape;

    /* The node works a weighted key out from the random value and the weight. */
    scan_columns_ = list_copy(outputs);
    lfirst(list_nth_cell(scan_columns_, spec_.key)) =
        makeFuncExpr(F_RANDOM, FLOAT8OID, NIL, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
    lfirst(list_nth_cell(outputs, spec_.key)) = makeNullConst(FLOAT8OID, -1, InvalidOid);
    probe_->plan(root, outputs);

    Expectation &expected = probe_->deck.expected = expect_of(own_plan_, driver_);

    expected.filters = probe_->price_of_filters();
    expected.probe = probe_->price();
    price_ = price_if_it_pays(own_plan_, driver_, request_, expected);

    const bool may_hand_over = expected.rows < own_plan_.relation(driver_)->tuples / 2;

    return std::isinf(price_) || (may_hand_over && settings.rewriting != Switch::Force &&
                                  unsorted->total_cost > most_for_identity * own_plan_.cost *
                                                             skew_of_parameters(own_plan_))
               ? Reason::SavesTooLittle
               : Reason::None;
}

Path *ShuffleProposal::make_path(PlannerInfo *root, RelOptInfo *ordered, Path *unsorted) const
{
    const auto sorted = [&](Path *input) {
        return &create_sort_path(root, ordered, input, root->sort_pathkeys, -1)->path;
    };
    const bool is_on_demand = request_.rows == nullptr;
    RelOptInfo *table = find_base_rel(root, driver_);
    CustomPath *custom = makeNode(CustomPath);
    Path &path = custom->path;

    custom->methods = &shuffle_path_methods;
    custom->custom_paths = list_make1(is_on_demand ? sorted(unsorted) : unsorted);
    if (Path *finder = find_index_scan(table))
        custom->custom_paths = lappend(custom->custom_paths,
                                       create_bitmap_heap_path(root, table, finder, nullptr, 1, 0));
    path.pathtype = T_CustomScan;
    path.parent = ordered;
    path.pathtarget = root->upper_targets[UPPERREL_WINDOW];
    path.rows = is_on_demand ? unsorted->rows
                             : std::min(unsorted->rows, clamp_row_est(request_.likely_rows));

    /* Compiling the plan that waits in reserve would take longer than the shuffle does. */
    path.startup_cost = path.total_cost = std::min(price_ / price::planner_unit, own_plan_.cost);
    if (jit_above_cost > 0)
        path.startup_cost = path.total_cost = std::min(path.total_cost, jit_above_cost / 2);
    if (!is_on_demand)
        return sorted(&path);

    path.pathkeys = root->sort_pathkeys;

    Path *stored = &create_material_path(ordered, &path)->path;

    stored->total_cost = path.total_cost;
    return stored;
}

void ShuffleProposal::set_path(PlannerInfo *root, RelOptInfo *input, RelOptInfo *ordered)
{
    PathTarget *result = root->upper_targets[UPPERREL_FINAL];

    withdrawal = plan_probe(root, input->cheapest_total_path);
    if (withdrawal != Reason::None)
        return;
    ordered->consider_parallel = false;

    Path *path = make_path(root, ordered, input->cheapest_total_path);

    if (path->pathtarget != result)
        path = &create_projection_path(root, ordered, path, result)->path;
    ordered->pathlist = list_make1(path);
    ordered->partial_pathlist = NIL;
}

Plan *ShuffleProposal::create_plan(PlannerInfo *root, List *tlist, List *children)
{
    CustomScan *scan = makeNode(CustomScan);
    Plan *finder = list_length(children) > 1 ? static_cast<Plan *>(lsecond(children)) : nullptr;

    /* Only the bitmap is wanted, not the scan of its rows. */
    while (finder != nullptr && outerPlan(finder) != nullptr)
        finder = outerPlan(finder);

    scan->methods = &shuffle_scan_methods;
    scan->scan.plan.targetlist = tlist;
    scan->custom_scan_tlist = make_target_list(scan_columns_);
    scan->custom_plans = list_make2(probe_->create_plan(root, finder), linitial(children));
    pack_spec(spec_, scan);
    scan->custom_exprs = list_concat(scan->custom_exprs, probe_->subplans_to_keep());
    return &scan->scan.plan;
}

/* A weight is read for all rows of its table, also those that the join leaves out. */
bool can_weigh(const Select &select, const Expr *weight, int driver)
{
    return weight == nullptr ||
           (bms_equal(relids_of(weight), bms_make_singleton(driver)) &&
            !any_node(weight,
                      [](Node *node) {
                          return IsA(node, PlaceHolderVar) || IsA(node, Aggref) ||
                                 IsA(node, SubPlan) || IsA(node, AlternativeSubPlan);
                      }) &&
            ((select.tables.size() == 1 && select.query->havingQual == nullptr) ||
             !may_fail(weight)));
}

} // namespace

Answer<Proposal> propose_shuffle(const Select &select, const ShuffleRequest &request)
{
    Reason reason = select.query->groupClause != NIL ? Reason::GroupsLackKey : Reason::NoDriver;
    double least = HUGE_VAL;
    const Drivers drivers = find_drivers(select);
    Proposal *best = nullptr;

    for (const int driver : each_int(drivers.relids))
    {
        OwnPlan plan = select.own_plan;

        if (plan.relation(driver) == nullptr)
            continue;
        if (drivers.has_hidden_anti_join)
            plan.sorted_rows = std::max(plan.sorted_rows, plan.relation(driver)->rows / 2);
        if (!can_weigh(select, request.weight, driver))
        {
            reason = Reason::WeightIsNotOfDriver;
            continue;
        }

        Expectation expected = expect_of(plan, driver);

        expected.probe = price::probed_table * (select.tables.size() - 1);
        reason = Reason::SavesTooLittle;
        if (const double price = price_if_it_pays(plan, driver, request, expected); price < least)
        {
            least = price;
            best = make<ShuffleProposal>(request, plan, driver);
        }
    }
    if (best == nullptr)
        return reason;
    return best;
}

void set_shuffle_path(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                      RelOptInfo *ordered)
{
    if (ShuffleProposal *proposal = stage == UPPERREL_ORDERED ? proposal_for(root) : nullptr)
        proposal->set_path(root, input, ordered);
}

} // namespace joinsample
