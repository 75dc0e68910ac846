#include "query/tables/inputs.h"
#include "pg/nodes/make_nodes.h"

#include "pg/nodes/select_query.h"
#include "pg/planning/nulling.h"
#include "query/tables/path_hook.h"

extern "C"
{
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

/* Counting visits each row that was found once more. */
constexpr double index_handicap = 1.5;

FromExpr *from_one(int relid, List *filters)
{
    return makeFromExpr(list_make1(make_reference(relid)), as_node(filters));
}

/* Whether the plan costs little beside a sequential scan of the tables that it reads. */
bool is_selective(const ChildPlan *child, List *filters)
{
    double scan_cost = 0;
    double pages = 0;

    for (int relid = 1; relid < child->root->simple_rel_array_size; relid++)
        if (RelOptInfo *rel = child->root->simple_rel_array[relid];
            rel != nullptr && !child->root->simple_rte_array[relid]->inh)
        {
            scan_cost +=
                rel->pages * seq_page_cost + rel->tuples * (cpu_tuple_cost + cpu_operator_cost);
            pages += rel->pages;
        }

    /* What a parameter will select is anybody's guess, so any index scan is worth a glance. */
    if (any_node(filters, [](Node *node) { return IsA(node, Param); }))
        return child->path->total_cost < 0.99 * scan_cost;
    return child->path->total_cost * index_handicap < scan_cost &&
           child->path->rows <= most_found_rows_per_page * pages;
}

/* Takes the tables that are read by their pages out of a plan for their parent. */
class PlanForTheRest final : public SamplePaths
{
public:
    explicit PlanForTheRest(List *by_pages) : by_pages_(by_pages) {}

    ChildPlan *plan(PlannerInfo *root, FromExpr *from, List *columns)
    {
        SamplePaths *const before = offered_paths(root);

        offer_paths(root, this);

        ChildPlan *child = plan_child(root, from, columns, false);

        offer_paths(root, before);

        /* An extension that expands the table might not have called the hook. */
        for (int relid = 1; relid < child->root->simple_rel_array_size; relid++)
            if (RelOptInfo *rel = child->root->simple_rel_array[relid];
                rel != nullptr && is_by_pages(child->root, rel) && !is_dummy_rel(rel))
                ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                                errmsg("cannot tell how another extension reads table \"%s\"",
                                       get_rel_name(linitial_oid(by_pages_))),
                                errhint("Sample it in a subquery that has OFFSET 0, with the "
                                        "clause on joinsample.result.")));
        return child;
    }

    void set_stand_in_path(PlannerInfo * /* root */, RelOptInfo * /* stand_in */) override {}

    void set_input_paths(PlannerInfo *child, RelOptInfo *rel) override
    {
        if (is_by_pages(child, rel))
            mark_dummy_rel(rel);
    }

private:
    bool is_by_pages(PlannerInfo *child, const RelOptInfo *rel) const
    {
        const RangeTblEntry *entry = planner_rt_fetch(rel->relid, child);

        return IS_OTHER_REL(rel) && !entry->inh && list_member_oid(by_pages_, entry->relid);
    }

    List *by_pages_;
};

/* As PostgreSQL orders a scan's conditions. Queries rely on one without columns, or a cheap one, to
 * guard the rest. */
List *cheapest_first(PlannerInfo *root, List *conditions)
{
    const auto cost_of = [&](void *condition) {
        QualCost cost;

        cost_qual_eval_node(&cost, as_node(condition), root);
        return contain_var_clause(as_node(condition)) || is_volatile(root, condition)
                   ? cost.per_tuple
                   : -1;
    };
    List *sorted = NIL;

    for (Expr *condition : each<Expr>(conditions))
    {
        int place = list_length(sorted);

        while (place > 0 && cost_of(list_nth(sorted, place - 1)) > cost_of(condition))
            place--;
        sorted = list_insert_nth(sorted, place, condition);
    }
    return sorted;
}

} // namespace

InputSpec *describe_input(PlannerInfo *root, int relid, List *filters)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);
    const TableTrust &trust = trust_in(root, relid);
    const Relids self = bms_make_singleton(relid);
    auto *input = make<InputSpec>(entry->eref->aliasname);

    /* The rows of a plan have no system columns but those that it is asked for. */
    const bool is_mixed = trust.access == Access::Paths && list_length(trust.chosen_tables) > 1 &&
                          !reads_system_columns(root->parse, relid);

    /* Pages may be read twice, and must give the same rows both times. */
    if ((trust.access != Access::Pages && !is_mixed) ||
        is_volatile(root, list_make2(filters, entry->securityQuals)))
        return input;

    input->table = is_mixed ? InvalidOid : entry->relid;
    input->with_children = trust.with_children;
    input->chosen_tables = trust.chosen_tables;
    input->filters =
        wrap_all(cheapest_first(root, list_concat_copy(filters, trust.implied_filters)));
    for (List *level : each<List>(entry->securityQuals))
        for (Expr *policy : each<Expr>(level))
            input->policies.add(
                wrap(specialize(in_terms_of_columns(root, policy), self, self, NIL)));
    return input;
}

ChildPlan *plan_input(PlannerInfo *root, const InputSpec *input, int relid, List *filters,
                      List *columns)
{
    const TableTrust &trust = trust_in(root, relid);

    filters = list_concat_copy(filters, trust.implied_filters);
    if (!input->reads_pages())
        return plan_child(root, from_one(relid, filters), columns, false);
    if (!OidIsValid(input->table))
        return PlanForTheRest(input->chosen_tables).plan(root, from_one(relid, filters), columns);

    if ((input->filters.empty() && input->policies.empty()) || !trust.has_index)
        return nullptr;

    ChildPlan *finder =
        plan_child(root, from_one(relid, filters), as_scanned(row_identity(root, relid)), false);
    return is_selective(finder, filters) ? finder : nullptr;
}

List *row_identity(PlannerInfo *root, int relid)
{
    Node *table = trust_in(root, relid).with_children
                      ? as_node(makeVar(relid, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0))
                      : as_node(makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), 0, false, true));
    Var *place = makeVar(relid, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0);

    return as_joined(root, list_make2(table, place));
}

} // namespace joinsample
