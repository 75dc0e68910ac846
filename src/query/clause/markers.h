/*
 * weighted_by, stratified_by, keyed_by and sample_factor: calls that are instructions to the
 * sampler.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

struct Markers
{
    List *weights = NIL;
    List *strata = NIL;
    List *key = NIL;
};

/* Checks a sampled SELECT as the user wrote it, before simplification can hide a mistake. */
void check_marker_placement(Query *query);

/* Removes the markers from the WHERE of a preprocessed query, and refuses any others. */
Markers take_markers(Query *query);

} // namespace joinsample
