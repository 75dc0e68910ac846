#include "stored/advice/components.h"

#include "others/delegated_scan.h"
#include "pg/nodes/list_of.h"
#include "pg/nodes/select_query.h"
#include "pg/nodes/walk.h"
#include "scan/commands/leaves.h"
#include "scan/commands/select.h"

extern "C"
{
#include "catalog/pg_collation.h"
#include "optimizer/optimizer.h"
#include "parser/parse_oper.h"
#include "parser/parser.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

bool is_key_column(const WorkloadQuery &query, const Var *column, int position)
{
    for (const KeyColumns *table : query.keyed)
        if (table->relid == column->varno &&
            list_nth_int(table->columns, position) == column->varattno)
            return true;
    return false;
}

bool joins_on_key(const WorkloadQuery &query, const Node *condition)
{
    const KeyEquality *equality = as_column_equality(condition);

    if (equality == nullptr)
        return false;
    for (int i = 0; i < list_length(query.keyed[0]->columns); i++)
        if (is_key_column(query, as_column(equality->side[0]), i) &&
            is_key_column(query, as_column(equality->side[1]), i))
            return true;
    return false;
}

List *equal_keys(const KeyColumns &table, const KeyColumns &other)
{
    ParseState *state = make_parsestate(nullptr);
    List *name = SystemFuncName(pstrdup("="));
    List *left = key_columns(table);
    List *right = key_columns(other);
    List *conditions = NIL;

    for (int i = 0; i < list_length(left); i++)
    {
        Expr *test = make_op(state, name, as_node(list_nth(left, i)), as_node(list_nth(right, i)),
                             nullptr, -1);

        /* A key's collation is deterministic, and all those agree on what is equal. */
        if (OidIsValid(list_nth_node(Var, left, i)->varcollid))
            castNode(OpExpr, test)->inputcollid = C_COLLATION_OID;
        conditions = lappend(conditions, test);
    }
    return conditions;
}

/* Makes one component of all those that have any of the relations. */
ListOf<Component> merge(ListOf<Component> components, const Bitmapset *relids)
{
    ListOf<Component> merged;
    Component *first = nullptr;

    for (Component *component : components)
    {
        if (!bms_overlap(component->relids, relids))
            merged.add(component);
        else if (first == nullptr)
            first = merged.add(component);
        else
            first->relids = bms_union(first->relids, component->relids);
    }
    return merged;
}

/* Whatever reads no table belongs to the first component. */
Component *component_of(ListOf<Component> components, const Bitmapset *relids)
{
    for (Component *component : components)
        if (bms_overlap(component->relids, relids))
            return component;
    return components[0];
}

} // namespace

ListOf<Component> components_of(const WorkloadQuery &query, List *conditions,
                                const WorkloadAggregate &aggregate)
{
    const Bitmapset *aggregated =
        pull_varnos(nullptr, as_node(list_make2(aggregate.value, aggregate.filter)));
    ListOf<Component> components;
    Bitmapset *keyed = nullptr;
    Bitmapset *keyless = bms_make_singleton(query.keyed[0]->relid);

    for (int relid : each_int(query.relids))
        components.add(make<Component>(bms_make_singleton(relid)));
    for (Node *condition : each<Node>(conditions))
        if (!joins_on_key(query, condition))
            components = merge(components, pull_varnos(nullptr, condition));
    components = merge(components, aggregated);

    /* A table that is only cross-joined has no key to be read by. */
    for (const KeyColumns *table : query.keyed)
        keyed = bms_add_member(keyed, table->relid);
    for (const Component *component : components)
        if (!bms_overlap(component->relids, keyed))
            keyless = bms_union(keyless, component->relids);
    components = merge(components, keyless);

    component_of(components, aggregated)->has_aggregate = true;
    for (int i = 0; i < query.keyed.size(); i++)
    {
        Component *component = component_of(components, bms_make_singleton(query.keyed[i]->relid));

        component->keyed = lappend_int(component->keyed, i);
    }
    for (Node *condition : each<Node>(conditions))
        if (Component *component = component_of(components, pull_varnos(nullptr, condition));
            !joins_on_key(query, condition))
            component->conditions = lappend(component->conditions, condition);

    /* The equalities that were left out may have run through a table of another component. */
    for (Component *component : components)
        for (int i = 1; i < list_length(component->keyed); i++)
            component->conditions = list_concat(
                component->conditions, equal_keys(*query.keyed[linitial_int(component->keyed)],
                                                  *query.keyed[list_nth_int(component->keyed, i)]));
    return components;
}

List *key_columns(const KeyColumns &table)
{
    return table_columns(table.table, table.columns, table.relid);
}

void read_component(const WorkloadQuery &query, const Component &component, List *targets,
                    Progress &progress, RowVisitor visit)
{
    /* The other entries of the range table are left out, since some extensions would plan them. */
    const auto renumber = [&](Node *node) -> Node * {
        if (!IsA(node, Var))
            return nullptr;

        Var *column = copy_node(castNode(Var, node));

        column->varnosyn = column->varno = bms_member_index(component.relids, column->varno) + 1;
        column->varattnosyn = column->varattno;
        return as_node(column);
    };
    Query *select = make_select(bms_add_range(nullptr, 1, bms_num_members(component.relids)),
                                replace_nodes(component.conditions, renumber),
                                replace_nodes(targets, renumber));
    int options = CURSOR_OPT_PARALLEL_OK;

    for (const int relid : members_of(component.relids))
    {
        RangeTblEntry *entry = copy_node(rt_fetch(relid, query.query->rtable));

        select->rtable = lappend(select->rtable, entry);
        require_rights(select, entry, rights_required(query.query, entry));
        if (!has_foreign_leaf(entry->relid) &&
            delegate_if_needed(select, list_length(select->rtable)))
            options = 0;
    }
    run_select(select,
               psprintf("analysing \"%s\"",
                        get_rel_name(query.keyed[linitial_int(component.keyed)]->table)),
               options, progress, visit);
}

} // namespace joinsample
