/*
 * Works out what a sample must bound, from what a SELECT does with its aggregates. It goes by a
 * list of harmless uses, so any other makes the answer exact.
 */
#pragma once

#include "within/plan/plan.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample::within
{

/* What the queries around a SELECT do with it. */
struct Audience
{
    /*
     * The expressions that the client sees or that rows are sorted by. A Var stands for the
     * SELECT's column of that number, and a SubLink for a value that another sample may have given.
     */
    List *shown = NIL;

    bool needs_all_groups = false;
    bool needs_true_rows = false; /* so that no estimate may choose which they are */
    Reason exact_reason = Reason::None;
};

/* For error_bound. `calls` are the SELECT's aggregates, in the order of its measures. */
Goal goal_for_audience(const Query *select, List *calls, const Audience &audience);

/* For join_within, which bounds each estimate. */
Goal goal_for_estimates(const Query *select, List *calls);

} // namespace joinsample::within
