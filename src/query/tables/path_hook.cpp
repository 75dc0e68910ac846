#include "query/tables/path_hook.h"

#include "others/delegated_scan.h"
#include "pg/server.h"

extern "C"
{
#include "nodes/makefuncs.h"
}

namespace joinsample
{
namespace
{

/* Recognized by its address, which no real tuplestore's name has. */
char stand_in_name[] = "sample";

} // namespace

/* A named tuplestore is the kind of relation that the planner assumes least about. */
RangeTblEntry *make_stand_in_entry()
{
    RangeTblEntry *entry = makeNode(RangeTblEntry);

    entry->rtekind = RTE_NAMEDTUPLESTORE;
    entry->enrname = stand_in_name;
    entry->eref = makeAlias(entry->enrname, NIL);
    return entry;
}

/* With a single relation there is no join search to need this field. */
void offer_paths(PlannerInfo *root, SamplePaths *paths)
{
    root->join_search_private = paths;
}

SamplePaths *offered_paths(const PlannerInfo *root)
{
    return static_cast<SamplePaths *>(root->join_search_private);
}

/* Only plan_child makes a planner state that shares that field with its parent. */
PlannerInfo *select_of(PlannerInfo *root)
{
    PlannerInfo *parent = root->parent_root;

    return parent != nullptr && root->join_search_private != nullptr &&
                   root->join_search_private == parent->join_search_private
               ? parent
               : root;
}

void set_own_paths(PlannerInfo *root, RelOptInfo *rel, Index /* relid */, RangeTblEntry *entry)
{
    if (entry->rtekind == RTE_NAMEDTUPLESTORE && entry->enrname == stand_in_name)
        offered_paths(root)->set_stand_in_path(root, rel);
    else if (is_delegated(entry))
        set_delegated_path(root, rel);
    if (select_of(root) != root)
        offered_paths(root)->set_input_paths(root, rel);
}

} // namespace joinsample
