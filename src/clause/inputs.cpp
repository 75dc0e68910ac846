#include "clause/inputs.h"

#include "pg/each_number.h"
#include "pg/nulling.h"
#include "pg/partitions.h"

extern "C"
{
#include "access/sysattr.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

/* Counting visits each row that was found once more. */
constexpr double index_handicap = 1.5;
constexpr double most_found_rows_per_page = 4;

template <class Test>
bool any_member_table(const RangeTblEntry *entry, Test test)
{
    bool found = false;

    for (const Oid table :
         each_oid(entry->inh ? family_of(entry->relid) : list_make1_oid(entry->relid)))
        if (HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(table)))
        {
            found = found || test(*reinterpret_cast<Form_pg_class>(GETSTRUCT(row)));
            ReleaseSysCache(row);
        }
    return found;
}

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

bool is_heap_table(PlannerInfo *root, int relid)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

    if (entry->rtekind != RTE_RELATION || entry->tablesample != nullptr)
        return false;

    /* The server's planner has the error for this. */
    if (get_rel_persistence(entry->relid) != RELPERSISTENCE_PERMANENT && RecoveryInProgress())
        return false;
    return !any_member_table(entry, [&](const FormData_pg_class &table) {
        /* The range table holds only the parent, but the plan depends on them all. */
        root->glob->relationOids = lappend_oid(root->glob->relationOids, table.oid);
        return table.relkind != RELKIND_PARTITIONED_TABLE &&
               ((table.relkind != RELKIND_RELATION && table.relkind != RELKIND_MATVIEW) ||
                table.relam != HEAP_TABLE_AM_OID);
    });
}

InputSpec *describe_input(PlannerInfo *root, int relid, List *filters)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);
    const Relids self = bms_make_singleton(relid);
    auto *input = make<InputSpec>(entry->eref->aliasname);

    /* Pages may be read twice, and must give the same rows both times. */
    if (!is_heap_table(root, relid) || is_volatile(root, list_make2(filters, entry->securityQuals)))
        return input;

    input->table = entry->relid;
    input->with_children = entry->inh;
    input->filters = wrap_all(filters);
    for (List *level : each<List>(entry->securityQuals))
        for (Expr *policy : each<Expr>(level))
            input->policies.add(
                wrap(specialize(in_terms_of_columns(root, policy), self, self, NIL)));
    return input;
}

ChildPlan *plan_input(PlannerInfo *root, const InputSpec *input, int relid, List *filters,
                      List *columns)
{
    if (!OidIsValid(input->table))
        return plan_child(root, from_one(relid, filters), columns, false);

    if ((input->filters.empty() && input->policies.empty()) ||
        !any_member_table(rt_fetch(relid, root->parse->rtable),
                          [](const FormData_pg_class &table) { return table.relhasindex; }))
        return nullptr;

    ChildPlan *finder =
        plan_child(root, from_one(relid, filters), as_scanned(row_identity(root, relid)), false);
    return is_selective(finder) ? finder : nullptr;
}

List *row_identity(PlannerInfo *root, int relid)
{
    Node *table = rt_fetch(relid, root->parse->rtable)->inh
                      ? as_node(makeVar(relid, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0))
                      : as_node(makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), 0, false, true));
    Var *place = makeVar(relid, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0);

    return as_joined(root, list_make2(table, place));
}

} // namespace joinsample
