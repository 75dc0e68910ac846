#include "pg/planning/stale_subplans.h"

#include "pg/compat.h"

namespace joinsample
{
namespace
{

/* The server's own fix came with this field. */
template <class State, class = void>
constexpr bool tracks_staleness = false;

template <class State>
constexpr bool tracks_staleness<State, std::void_t<decltype(State::hashtablestale)>> = true;

bool find_hashed(Node *node, List **found)
{
    auto *state = reinterpret_cast<PlanState *>(node);

    for (SubPlanState *user : each<SubPlanState>(state->subPlan))
        if (user->subplan->useHashTable)
            *found = list_append_unique_ptr(*found, user);
    return planstate_tree_walker(state, as_callback(find_hashed), found);
}

bool is_shared(const SubPlanState *user, List *users)
{
    for (const SubPlanState *other : each<SubPlanState>(users))
        if (other != user && other->planstate == user->planstate)
            return true;
    return false;
}

void discard(TupleHashTable &table)
{
    if (table != nullptr)
        tuplehash_destroy(std::exchange(table, nullptr)->hashtab);
}

} // namespace

void refresh_shared_subplans(PlanState *node)
{
    List *users = NIL;

    if (tracks_staleness<SubPlanState>)
        return;
    find_hashed(reinterpret_cast<Node *>(node), &users);
    for (SubPlanState *user : each<SubPlanState>(users))
        if (bms_overlap(node->chgParam, user->planstate->plan->extParam) && is_shared(user, users))
        {
            discard(user->hashtable);
            discard(user->hashnulls);
        }
    list_free(users);
}

} // namespace joinsample
