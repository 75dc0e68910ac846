/*
 * The plan node that filters one table.
 */
#include "universe/planner/filter.h"

#include "pg/nodes/make_nodes.h"
#include "query/tables/table_trust.h"
#include "universe/executor/filter_scan.h"

extern "C"
{
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

int slot_of(List *columns, const void *column)
{
    for (int slot = 0; slot < list_length(columns); slot++)
        if (equal(list_nth(columns, slot), column))
            return slot;
    return -1;
}

List *variables_in(const void *tree)
{
    return pull_var_clause(as_node(tree), PVC_RECURSE_PLACEHOLDERS);
}

bool is_computed(List *key)
{
    for (Expr *column : each<Expr>(key))
        if (!IsA(strip_relabel(column), Var))
            return true;
    return false;
}

/* Returns the columns of the scan tuple. */
List *describe_pages(PlannerInfo *root, RelOptInfo *rel, const TableFilter &filter, List *clauses,
                     FilterSpec &spec)
{
    RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
    const TableTrust &trust = trust_in(root->parent_root, static_cast<int>(rel->relid));

    /* A constant condition is tested above the filter, which would count rows that never join. */
    const bool needs_gate = filter.counts_rows && filter.table->role != Role::Required;
    List *conditions = list_concat(needs_gate ? extract_actual_clauses(clauses, true) : NIL,
                                   extract_actual_clauses(clauses, false));
    List *columns = list_union(NIL, variables_in(list_make4(rel->reltarget->exprs, conditions,
                                                            filter.table->key, filter.strata)));

    spec.table = entry->relid;
    spec.with_children = trust.with_children;
    spec.chosen_tables = trust.chosen_tables;
    spec.conditions = wrap_all(conditions);

    /* Hashing is cheap and drops most rows, but it must not meet a hidden or unfit value. */
    spec.conditions_first =
        filter.counts_rows || entry->securityQuals != NIL || is_computed(filter.table->key);

    for (int slot = 0; slot < list_length(columns); slot++)
    {
        const Var *column = list_nth_node(Var, columns, slot);

        if (column->varattno != InvalidAttrNumber)
        {
            spec.columns.add(make<Column>(column->varattno, slot));
            continue;
        }
        spec.whole_row = wrap(spell_out_row(entry, column));
        spec.whole_row_slot = slot;
        columns = list_concat_unique(columns, variables_in(spec.whole_row->expr));
    }

    const Notes &notes = filter.notes;

    for (Expr *note :
         {notes.universe_rate, notes.row_rate, notes.tables_with_key, notes.stratum_is_complete})
        if (note != nullptr)
            columns = lappend(columns, note);
    return columns;
}

List *describe_child(const Plan *child, const TableFilter &filter, FilterSpec &spec)
{
    for (int slot = 0; slot < list_length(child->targetlist); slot++)
        spec.columns.add(make<Column>(slot + 1, slot));
    spec.address = wrap_all(filter.address);
    spec.asks_shards = filter.asks_shards;
    return get_tlist_exprs(child->targetlist, true);
}

} // namespace

List *FilterPlan::columns_read() const
{
    List *columns = NIL;

    /* The key of a Follower is in the join's conditions. */
    for (const TableFilter *filter : filters)
        if (filter->notes.universe_rate != nullptr)
            columns = list_concat_unique(
                columns, variables_in(list_make2(filter->table->key, filter->strata)));
    return columns;
}

Plan *create_filter_scan(PlannerInfo *root, RelOptInfo *rel, const FilterPlan &plan,
                         const TableFilter &filter, List *clauses, Plan *child)
{
    const KeyedTable &table = *filter.table;
    const Notes &notes = filter.notes;
    CustomScan *scan = makeNode(CustomScan);
    FilterSpec spec = {filter.position,    table.role,          table.keeps_null_keys,
                       filter.counts_rows, wrap_all(table.key), wrap_all(filter.strata)};
    List *columns = child != nullptr ? describe_child(child, filter, spec)
                                     : describe_pages(root, rel, filter, clauses, spec);

    spec.notes = {slot_of(columns, notes.identity), slot_of(columns, notes.universe_rate),
                  slot_of(columns, notes.row_rate), slot_of(columns, notes.tables_with_key),
                  slot_of(columns, notes.stratum_is_complete)};
    if (!plan.rates_are_guessed)
        spec.expected =
            make<Rates>(plan.rates.universe, notes.row_rate != nullptr ? plan.rates.row : 1);

    scan->methods = &filter_scan_methods;
    scan->scan.scanrelid = child != nullptr ? 0 : rel->relid;
    scan->custom_plans = child != nullptr ? list_make1(child) : NIL;
    scan->custom_scan_tlist = make_target_list(columns);
    pack_filter(&spec, &scan->custom_private, &scan->custom_exprs);

    /* Never evaluated: they make the nodes above forget the rows of an earlier sample. */
    scan->custom_exprs = list_concat(scan->custom_exprs, copy_node(plan.parameters));
    return &scan->scan.plan;
}

} // namespace joinsample
