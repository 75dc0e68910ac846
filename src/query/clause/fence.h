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
    /*
     * Called where a clause would be planned. `root` may be a query that has pulled it up. Returns
     * whether it has taken that over, so that no other volunteer may.
     */
    virtual bool plan(PlannerInfo *root) = 0;

protected:
    ~Volunteer() = default;
};

/*
 * Marks a SELECT that is about to be planned, without changing how. Returns false where the
 * extension is not installed.
 */
bool mark_volunteer(Query *select, Volunteer *volunteer);

/* For an AND term of such a SELECT's WHERE. */
bool is_volunteer_mark(const Node *term);

/* For a statement that has just been analysed. */
void add_fences(Query *statement);

/* Replaces the FROM and WHERE of a preprocessed SELECT by a sample of their rows. */
void plan_sampled_select(PlannerInfo *root);

/* For an object that has just been created or altered. */
void refuse_unfenced_clause(Oid catalog, Oid object);

} // namespace joinsample
