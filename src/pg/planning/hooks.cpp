#include "pg/planning/hooks.h"

#include <array>
#include <tuple>

#include "pg/compat.h"

extern "C"
{
#include "optimizer/plancat.h"
}

namespace joinsample
{
namespace
{

/* Each link is a function of its own, since a hook is told nothing about its place in the chain. */
constexpr size_t max_links = 8;

template <class Hook>
struct Chain
{
    std::array<Hook, max_links> links;
    Hook previous[max_links] = {};
    size_t length = 0;

    bool is_last(size_t link) const { return link + 1 == length; }

    void extend_around(Hook &hook)
    {
        if (length == max_links || (length > 0 && hook == links[length - 1]))
            return;
        previous[length] = std::exchange(hook, links[length]);
        length++;
    }
};

template <size_t link>
void path_link(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry);
template <size_t link>
PlannedStmt *planner_link(Query *query, const char *text, int options, ParamListInfo parameters);

template <size_t... link>
constexpr auto path_links(std::index_sequence<link...> /* all */)
{
    return std::array<set_rel_pathlist_hook_type, max_links>{path_link<link>...};
}

template <size_t... link>
constexpr auto planner_links(std::index_sequence<link...> /* all */)
{
    return std::array<planner_hook_type, max_links>{planner_link<link>...};
}

Chain<set_rel_pathlist_hook_type> paths = {path_links(std::make_index_sequence<max_links>())};
Chain<planner_hook_type> planners = {planner_links(std::make_index_sequence<max_links>())};
set_rel_pathlist_hook_type last_path_hook;
FirstPlannerHook first_planner_hook;

template <size_t link>
void path_link(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    if (paths.previous[link] != nullptr)
        paths.previous[link](root, rel, relid, entry);
    if (paths.is_last(link))
        last_path_hook(root, rel, relid, entry);
}

template <size_t link>
PlannedStmt *planner_link(Query *query, const char *text, int options, ParamListInfo parameters)
{
    const planner_hook_type next = planners.previous[link];

    return planner_hook == planner_link<link>
               ? first_planner_hook(next, query, text, options, parameters)
               : next(query, text, options, parameters);
}

/* The hooks that take part in planning a SELECT from one table. */
using Hooks = std::tuple<planner_hook_type, get_relation_info_hook_type, set_rel_pathlist_hook_type,
                         create_upper_paths_hook_type>;

Hooks present_hooks()
{
    return {planner_hook, get_relation_info_hook, set_rel_pathlist_hook, create_upper_paths_hook};
}

Hooks own_hooks;
bool others_have_hooks = false;
bool others_had_planner_hook = false;

} // namespace

void begin_installing_hooks()
{
    others_have_hooks = present_hooks() != Hooks();
    others_had_planner_hook = planner_hook != nullptr;
}

void end_installing_hooks()
{
    own_hooks = present_hooks();
    keep_hooks_outermost();
}

bool others_hook_the_planner()
{
    others_have_hooks = others_have_hooks || present_hooks() != own_hooks;
    return others_have_hooks;
}

bool others_see_statements()
{
    return planner_hook != nullptr &&
           (others_had_planner_hook || planner_hook != std::get<planner_hook_type>(own_hooks));
}

void install_last_path_hook(set_rel_pathlist_hook_type hook)
{
    last_path_hook = hook;
    paths.extend_around(set_rel_pathlist_hook);
}

void install_first_planner_hook(FirstPlannerHook hook)
{
    first_planner_hook = hook;
}

void keep_hooks_outermost()
{
    if (!others_hook_the_planner())
        return;
    paths.extend_around(set_rel_pathlist_hook);
    if (others_see_statements())
        planners.extend_around(planner_hook);
}

} // namespace joinsample
