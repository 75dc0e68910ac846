#include "query/tables/path_hook.h"

#include "others/delegated_scan.h"
#include "pg/planning/hooks.h"
#include "query/clause/stand_in.h"

namespace joinsample
{
namespace
{

void set_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    if (StandIn::is_stand_in(entry))
        offered_paths(root)->set_stand_in_path(root, rel);
    else if (is_delegated(entry))
        set_delegated_path(root, rel);
    if (select_of(root) != root)
        offered_paths(root)->set_input_paths(root, rel);
}

} // namespace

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

void install_path_hook()
{
    install_last_path_hook(set_rel_pathlist);
}

} // namespace joinsample
