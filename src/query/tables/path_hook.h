/*
 * Gives a stand-in its path, after every other extension has had its turn.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/* How a method's plan for one sampled SELECT becomes paths. */
class SamplePaths
{
public:
    /* Gives the SELECT's stand-in its only path. */
    virtual void set_stand_in_path(PlannerInfo *root, RelOptInfo *stand_in) = 0;

    /* Sees each relation of a child plan that is made after offer_paths. */
    virtual void set_input_paths(PlannerInfo * /* child */, RelOptInfo * /* rel */) {}

protected:
    ~SamplePaths() = default;
};

/* A relation without columns, whose path is to come from offer_paths. */
RangeTblEntry *make_stand_in_entry();

/* Call it once the SELECT has its stand-in. */
void offer_paths(PlannerInfo *root, SamplePaths *paths);
SamplePaths *offered_paths(const PlannerInfo *root);

/* For a child plan that is made after offer_paths, its SELECT. Otherwise `root` itself. */
PlannerInfo *select_of(PlannerInfo *root);

/* For set_rel_pathlist_hook. */
void set_own_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry);

} // namespace joinsample
