#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/* Whether the planner will hand this SELECT over to the sampler, if it has a join_* clause. */
bool is_fenced(const Query *query);

/* Calls `visit` for each query in a tree that has a join_* clause. */
void for_each_sampled_query(Node *tree, void (*visit)(Query *));

/* A SELECT that has no clause, but might be sampled all the same. */
class Volunteer
{
public:
    /* Called where a clause would be planned. `root` may be a query that has pulled it up. */
    virtual void plan(PlannerInfo *root) const = 0;

protected:
    ~Volunteer() = default;
};

/*
 * Marks a SELECT that is about to be planned, without changing how. Does nothing where the
 * extension is not installed.
 */
void mark_volunteer(Query *select, const Volunteer *volunteer);

void install_fence_hook();

} // namespace joinsample
