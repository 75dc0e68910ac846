#include "pg/planning/partitions.h"

#include "pg/nodes/list_of.h"

extern "C"
{
#include "access/table.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "partitioning/partdesc.h"
#include "partitioning/partprune.h"
#include "utils/partcache.h"
}

namespace joinsample
{
namespace
{

bool is_partitioned(Relation table)
{
    return table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
}

List *bounds_of(Relation table)
{
    return castNode(List,
                    eval_const_expressions(nullptr, as_node(RelationGetPartitionQual(table))));
}

/* As much of the planner's description of a table as its pruning reads. */
RelOptInfo *describe_partitioning(Relation table, PartitionDesc partitions)
{
    PartitionKey key = RelationGetPartitionKey(table);
    RelOptInfo *rel = makeNode(RelOptInfo);
    int next_expression = 0;

    rel->relid = own_relid;
    rel->nparts = partitions->nparts;
    rel->boundinfo = partitions->boundinfo;
    rel->partition_qual = bounds_of(table);
    rel->part_scheme = make<PartitionSchemeData>(
        static_cast<char>(key->strategy), key->partnatts, key->partopfamily, key->partopcintype,
        key->partcollation, key->parttyplen, key->parttypbyval, key->partsupfunc);
    rel->partexprs = make_array<List *>(key->partnatts);
    for (int i = 0; i < key->partnatts; i++)
        rel->partexprs[i] =
            list_make1(key->partattrs[i] == InvalidAttrNumber
                           ? list_nth(key->partexprs, next_expression++)
                           : makeVar(own_relid, key->partattrs[i], key->parttypid[i],
                                     key->parttypmod[i], key->parttypcoll[i], 0));
    return rel;
}

/* A seeded sample depends on which partitions are read, and so that must not on a setting. */
Bitmapset *prune(RelOptInfo *rel)
{
    if (enable_partition_pruning)
        return prune_append_rel_partitions(rel);

    const int level = NewGUCNestLevel();

    override_setting("enable_partition_pruning", "on");

    Bitmapset *remaining = prune_append_rel_partitions(rel);

    AtEOXact_GUC(true, level);
    return remaining;
}

List *needed_partitions(Relation table, List *filters)
{
    PartitionDesc partitions = RelationGetPartitionDesc(table, true);
    RelOptInfo *rel = describe_partitioning(table, partitions);
    List *needed = NIL;

    /* Pruning can accept an invalidation, after which the descriptor lasts while it is open. */
    rel->baserestrictinfo = filters;
    for (const int index : members_of(prune(rel)))
        needed = lappend_oid(needed, partitions->oids[index]);
    list_sort(needed, list_oid_cmp);
    return needed;
}

List *check_constraints_of(Relation table)
{
    const TupleConstr *constraints = RelationGetDescr(table)->constr;
    List *all = NIL;

    for (int i = 0; constraints != nullptr && i < constraints->num_check; i++)
    {
        if (!constraints->check[i].ccvalid)
            continue;

        Node *check = as_node(stringToNode(constraints->check[i].ccbin));

        check = eval_const_expressions(nullptr, check);
        if (!contain_mutable_functions(check))
            all = list_concat(all, make_ands_implicit(canonicalize_qual(as_expr(check), true)));
    }
    return all;
}

} // namespace

List *family_of(Oid table)
{
    if (get_rel_relkind(table) != RELKIND_PARTITIONED_TABLE)
        return has_subclass(table) ? find_all_inheritors(table, NoLock, nullptr)
                                   : list_make1_oid(table);

    /* The relation cache has the partitions at hand. */
    Relation parent = table_open(table, NoLock);
    PartitionDesc partitions = RelationGetPartitionDesc(parent, true);
    List *family = list_make1_oid(table);

    for (int i = 0; i < partitions->nparts; i++)
        family =
            partitions->is_leaf[i]
                ? lappend_oid(family, partitions->oids[i])
                : list_concat(family, find_all_inheritors(partitions->oids[i], NoLock, nullptr));
    table_close(parent, NoLock);
    return family;
}

List *lock_needed_tables(Relation table, List *filters)
{
    if (!is_partitioned(table))
        return find_all_inheritors(RelationGetRelid(table), AccessShareLock, nullptr);

    List *candidates = list_make1_oid(RelationGetRelid(table));
    List *needed = NIL;

    for (int i = 0; i < list_length(candidates); i++)
    {
        Relation member = try_table_open(list_nth_oid(candidates, i), AccessShareLock);

        if (member == nullptr)
            continue;
        needed = lappend_oid(needed, RelationGetRelid(member));
        if (is_partitioned(member))
            candidates = list_concat(
                candidates, needed_partitions(
                                member, member == table ? filters
                                                        : map_partition_varattnos(
                                                              filters, own_relid, member, table)));
        table_close(member, NoLock);
    }
    return needed;
}

bool is_ruled_out(Relation descendant, Relation table, List *filters)
{
    if (filters == NIL || descendant == table)
        return false;

    /* A constraint that is NULL is satisfied, so the filters must prove it false. */
    return predicate_refuted_by(
        descendant->rd_rel->relispartition ? bounds_of(descendant)
                                           : check_constraints_of(descendant),
        map_partition_varattnos(filters, own_relid, descendant, table), false);
}

} // namespace joinsample
