/*
 * One term of a join, read and ready for sampling.
 */
#pragma once

#include "join/counting/subtree.h"
#include "sampling/numbering.h"

namespace joinsample
{

struct TermOptions
{
    /* Numbers will be resolved one at a time in random order, so the root's rows are retained. */
    bool scattered = false;
    ProbeFactory *probes = nullptr;

    /* The root's subtree, if the other inputs have been counted already. */
    Subtree<Counting<uint64>> *counted = nullptr;
};

/* All the terms of a join share `strata`. */
Numbering *number_term(JoinContext &context, const Tree &tree, const RootedNode &root,
                       KeyDictionary &strata, TermOptions options);
Weighting *weigh_term(JoinContext &context, const Tree &tree, const RootedNode &root,
                      KeyDictionary &strata);

} // namespace joinsample
