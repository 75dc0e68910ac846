/*
 * Finds the tables that can drive a shuffle: each row of the SELECT belongs to exactly one of their
 * rows, and each of their rows has at most one. Only unique indexes and the query's text prove
 * that.
 */
#pragma once

#include "query/select.h"

namespace joinsample
{

struct Drivers
{
    List *relids = NIL;

    /* LEFT JOIN ... IS NULL, which the planner takes to leave next to no rows. */
    bool has_hidden_anti_join = false;
};

/* With GROUP BY, the SELECT's rows are its groups. */
Drivers find_drivers(const Select &select);

} // namespace joinsample
