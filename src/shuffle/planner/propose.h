/*
 * Proposes a shuffle for a SELECT that sorts by a random value.
 */
#pragma once

#include "query/proposal.h"
#include "shuffle/plan/spec.h"

namespace joinsample
{

struct ShuffleRequest
{
    const char *written; /* for EXPLAIN */
    Ordering ordering;
    Index key;              /* the sort-group reference of the entry that calls random() */
    Expr *weight = nullptr; /* or the rank */

    /* How many the sort keeps. Null if there is no telling, as under row locks. */
    Node *rows = nullptr;
    double likely_rows = 1;
};

Answer<Proposal> propose_shuffle(const Select &select, const ShuffleRequest &request);

/* For create_upper_paths_hook. */
void set_shuffle_path(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                      RelOptInfo *ordered);

} // namespace joinsample
