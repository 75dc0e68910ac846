#pragma once

#include "query/clause/fence.h"
#include "rewrite/pattern.h"

namespace joinsample
{

/* A SELECT that has a pattern. Whether it is sampled is decided once its join tree is final. */
class RandomSelect final : public Volunteer
{
public:
    explicit RandomSelect(const Pattern &pattern) : pattern_(pattern) {}

    void plan(PlannerInfo *root) const override;

private:
    Pattern pattern_;
};

} // namespace joinsample
