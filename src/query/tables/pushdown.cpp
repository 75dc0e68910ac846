#include "query/tables/pushdown.h"

extern "C"
{
#include "catalog/pg_class.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

bool has_foreign_part(const PlannerInfo *root, const RelOptInfo *rel)
{
    for (int relid = 1; relid < root->simple_rel_array_size; relid++)
        if (const RelOptInfo *part = root->simple_rel_array[relid];
            part != nullptr && root->simple_rte_array[relid]->relkind == RELKIND_FOREIGN_TABLE &&
            (part == rel || bms_is_subset(rel->relids, part->top_parent_relids)))
            return true;
    return false;
}

/* Where a shard has an index, a sorted path costs no more, and has displaced the plain one. */
Path *without_order(PlannerInfo *root, Path *path)
{
    if (IsA(path, ForeignPath))
    {
        path = &make<ForeignPath>(*castNode(ForeignPath, path))->path;
        path->pathkeys = NIL;
        return path;
    }
    if (!IsA(path, AppendPath) && !IsA(path, MergeAppendPath))
        return path;

    List *sorted = IsA(path, AppendPath) ? castNode(AppendPath, path)->subpaths
                                         : castNode(MergeAppendPath, path)->subpaths;
    List *parts = NIL;

    for (Path *part : each<Path>(sorted))
        parts = lappend(parts, without_order(root, part));
    return &create_append_path(root, path->parent, parts, NIL, NIL, nullptr, 0, false, -1)->path;
}

} // namespace

/* The plan of a subquery can be a bare foreign scan too, but with a LIMIT in its remote SQL. */
void describe_pushdown(PlannerInfo *root, int relid, List *filters, InputSpec &input)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

    input.is_relation = entry->rtekind == RTE_RELATION && entry->tablesample == nullptr;
    input.is_volatile = is_volatile(root, list_make2(filters, entry->securityQuals));
}

Path *path_over_shards(PlannerInfo *root, RelOptInfo *rel, List *paths)
{
    InputSpec input;
    ListCell *cell;

    describe_pushdown(root, static_cast<int>(rel->relid),
                      extract_actual_clauses(rel->baserestrictinfo, false), input);
    if (!input.is_relation || input.is_volatile || !has_foreign_part(root, rel))
        return nullptr;
    foreach (cell, paths)
        if (auto *path = static_cast<Path *>(lfirst(cell)); path->param_info == nullptr)
            return static_cast<Path *>(lfirst(cell) = without_order(root, path));
    return nullptr;
}

} // namespace joinsample
