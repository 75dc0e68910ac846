#include "clause/path_hook.h"

#include "clause/stand_in.h"

extern "C"
{
#include "optimizer/paths.h"
}

namespace joinsample
{
namespace
{

set_rel_pathlist_hook_type previous_set_rel_pathlist;

/* Only plan_child makes a planner state that shares this field with its parent. */
bool is_child_of_sampled_select(const PlannerInfo *root)
{
    const PlannerInfo *select = root->parent_root;

    return select != nullptr && root->join_search_private != nullptr &&
           root->join_search_private == select->join_search_private &&
           StandIn::is_stand_in(llast_node(RangeTblEntry, select->parse->rtable));
}

void set_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    if (previous_set_rel_pathlist != nullptr)
        previous_set_rel_pathlist(root, rel, relid, entry);
    if (StandIn::is_stand_in(entry))
        offered_paths(root)->set_stand_in_path(root, rel);
    else if (is_child_of_sampled_select(root))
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

void install_path_hook()
{
    previous_set_rel_pathlist = std::exchange(set_rel_pathlist_hook, set_rel_pathlist);
}

} // namespace joinsample
