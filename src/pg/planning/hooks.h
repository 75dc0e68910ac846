/*
 * Our place among the planner hooks of other extensions.
 *
 * A sample must not depend on the order in which libraries were loaded. So when another library
 * has put its hook around ours, we add a new link around that one, and only our outermost link
 * acts.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "optimizer/paths.h"
#include "optimizer/planner.h"
}

namespace joinsample
{

/* Call these before and after the library installs its hooks. */
void begin_installing_hooks();
void end_installing_hooks();

/* Whether another library has a hook through which it could change how a table is read. */
bool others_hook_the_planner();

/* Whether one has planner_hook itself, and so can take a statement away from the server. */
bool others_see_statements();

/* `hook` sees a relation's paths after every other extension has. It calls no previous hook. */
void install_last_path_hook(set_rel_pathlist_hook_type hook);

/*
 * `hook` gets each statement before every other extension does, and passes it on to `next`. It is
 * not called unless there is one.
 */
using FirstPlannerHook = PlannedStmt *(*)(planner_hook_type next, Query *, const char *, int,
                                          ParamListInfo);
void install_first_planner_hook(FirstPlannerHook hook);

/* Restores that order, in case a library has been loaded since. */
void keep_hooks_outermost();

} // namespace joinsample
