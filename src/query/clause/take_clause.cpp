/*
 * What all methods do first: take the clause and the markers out of the SELECT.
 */
#include "query/clause/fence.h"

#include "others/delegated_scan.h"
#include "pg/nodes/walk.h"
#include "query/clause/managed_tables.h"
#include "query/clause/methods.h"
#include "query/expressions/expressions.h"
#include "query/expressions/outer_values.h"

extern "C"
{
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/*
 * A condition may end up in two plans, and each would discard the alternative that the other
 * chose. We read whole inputs, which suits the last alternative: the hashed one.
 */
template <class T>
T *choose_subplans(T *tree)
{
    return replace_nodes(tree, [](Node *node) {
        return IsA(node, AlternativeSubPlan)
                   ? choose_subplans(as_node(llast(castNode(AlternativeSubPlan, node)->subplans)))
                   : nullptr;
    });
}

/* Takes joinsample.result out of the FROM list, where it changes nothing. */
void drop_carrier(PlannerInfo *root, Node *item)
{
    if (IsA(item, JoinExpr))
        drop_carrier(root, castNode(JoinExpr, item)->larg);
    if (!IsA(item, FromExpr))
        return;

    FromExpr *from = castNode(FromExpr, item);
    const Oid carrier = carrier_table();

    if (list_length(from->fromlist) == 1)
        return drop_carrier(root, as_node(linitial(from->fromlist)));
    for (Node *member : each<Node>(from->fromlist))
    {
        if (!IsA(member, RangeTblRef))
            continue;

        const int relid = castNode(RangeTblRef, member)->rtindex;
        const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

        if (entry->rtekind == RTE_RELATION && entry->relid == carrier &&
            entry->tablesample == nullptr &&
            !bms_is_member(relid, pull_varnos(root, as_node(root->parse))))
        {
            from->fromlist = list_delete_ptr(from->fromlist, member);
            return;
        }
    }
}

/* Takes the clause and the markers out of the SELECT. */
SampledClause take_clause(PlannerInfo *root)
{
    Query *query = root->parse;
    RangeTblEntry *entry = find_sampled_entry(query);
    SampledClause clause = {method_of(entry), 1, entry->tablesample->args,
                            entry->tablesample->repeatable};

    /* A table that is delegated has lent its clause to the carrier, and kept a copy. */
    const Oid handler = std::exchange(entry->tablesample, nullptr)->tsmhandler;

    for (RangeTblEntry *table : each<RangeTblEntry>(query->rtable))
        if (is_delegated(table) && table->tablesample != nullptr &&
            table->tablesample->tsmhandler == handler)
            (entry = table)->tablesample = nullptr;
    while (rt_fetch(clause.relid, query->rtable) != entry)
        clause.relid++;

    query->jointree = choose_subplans(query->jointree);
    query->targetList = choose_subplans(query->targetList);
    query->havingQual = choose_subplans(query->havingQual);
    root->append_rel_list = choose_subplans(root->append_rel_list);
    for (RangeTblEntry *table : each<RangeTblEntry>(query->rtable))
        table->securityQuals = choose_subplans(table->securityQuals);
    drop_carrier(root, as_node(query->jointree));

    /* A seeded sample must not depend on the select list, nor on how its arguments are passed. */
    clause.outer_values = outer_values_in(
        root, clause.seed != nullptr ? NIL
                                     : list_make4(clause.arguments, query->targetList,
                                                  query->havingQual, query->limitCount));
    clause.markers = take_markers(query);
    return clause;
}

} // namespace

void plan_sampled_select(PlannerInfo *root)
{
    const SampledClause clause = take_clause(root);
    const Markers &markers = clause.markers;

    remember_sampled_parts(
        root, list_make5(root->parse->jointree, root->append_rel_list, clause.arguments,
                         clause.seed, list_make3(markers.weights, markers.strata, markers.key)));
    settle_managed_tables(root);
    clause.method->plan(root, clause);
}

} // namespace joinsample
