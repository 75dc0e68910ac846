#include "clause/inputs.h"

#include "pg/nulling.h"

extern "C"
{
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

/* Counting visits each row that was found once more. */
constexpr double index_handicap = 1.5;
constexpr double most_found_rows_per_page = 4;

FromExpr *from_one(int relid, List *filters)
{
    RangeTblRef *ref = makeNode(RangeTblRef);

    ref->rtindex = relid;
    return makeFromExpr(list_make1(ref), as_node(filters));
}

/* Whether the plan costs little beside a sequential scan of the tables that it reads. */
bool is_selective(const ChildPlan *child)
{
    double scan_cost = 0;
    double pages = 0;

    for (int relid = 1; relid < child->root->simple_rel_array_size; relid++)
        if (RelOptInfo *rel = child->root->simple_rel_array[relid];
            rel != nullptr && !child->root->simple_rte_array[relid]->inh)
        {
            scan_cost += rel->pages * seq_page_cost + rel->tuples * cpu_tuple_cost;
            pages += rel->pages;
        }
    return child->path->total_cost * index_handicap < scan_cost &&
           child->path->rows <= most_found_rows_per_page * pages;
}

} // namespace

InputSpec *describe_input(PlannerInfo *root, int relid, List *filters)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);
    const Relids self = bms_make_singleton(relid);
    auto *input = make<InputSpec>(entry->eref->aliasname);

    /* Pages may be read twice, and must give the same rows both times. */
    if (!is_heap_table(root, relid) || is_volatile(root, list_make2(filters, entry->securityQuals)))
        return input;

    const TableTrust &trust = trust_in(root, relid);

    input->table = entry->relid;
    input->with_children = trust.with_children;
    input->chosen_tables = trust.chosen_tables;
    input->filters = wrap_all(list_concat_copy(filters, trust.implied_filters));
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
    if (!OidIsValid(input->table))
        return plan_child(root, from_one(relid, filters), columns, false);

    if ((input->filters.empty() && input->policies.empty()) || !trust.has_index)
        return nullptr;

    ChildPlan *finder =
        plan_child(root, from_one(relid, filters), as_scanned(row_identity(root, relid)), false);
    return is_selective(finder) ? finder : nullptr;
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
