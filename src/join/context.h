/*
 * What all that reads a join shares, while one sample or one report is made.
 */
#pragma once

#include "join/tree.h"
#include "scan/parallel/pass.h"

namespace joinsample
{

struct JoinContext
{
    const JoinSpec &join;
    ListOf<Input> inputs;
    WideRow &row;
    Memory &memory;
    Workers &workers;

    /* The most rows that will be resolved, if known, and if a seed does not fix their order. */
    uint64 most_picks = UINT64_MAX;

    size_t width() const { return inputs.size(); }
};

} // namespace joinsample
