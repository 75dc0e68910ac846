/*
 * What the shapes that are served by a shuffle have in common.
 */
#pragma once

#include "rewrite/matching/rule.h"
#include "shuffle/planner/propose.h"

namespace joinsample
{

class ShuffledShape : public Shape
{
public:
    Answer<Proposal> propose(const Select &select) const final;
    double skew(const OwnPlan &plan) const final;

protected:
    ~ShuffledShape() = default;

    /* Reads the order from the preprocessed SELECT. The number of rows is left to the caller. */
    virtual Answer<ShuffleRequest> describe(const Select &select) const = 0;
};

/* For a SELECT in which only `key` calls random(). */
Reason obstacle_to_shuffle(const Query *select, const Reader &reader, const TargetEntry *key);

} // namespace joinsample
