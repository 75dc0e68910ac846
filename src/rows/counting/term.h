/*
 * One term of a join, read and ready for sampling.
 */
#pragma once

#include "rows/counting/subtree.h"
#include "sampling/numbering.h"

namespace joinsample
{

class NumberedTerm : public Numbering
{
public:
    /* A guess at the least work, in rows, that any plan for the term would do. Needs `scattered`.
     */
    virtual long double least_work() const = 0;

protected:
    ~NumberedTerm() = default;
};

struct TermOptions
{
    /* Numbers will be resolved one at a time in random order, so the root's rows are retained. */
    bool scattered = false;
    ProbeFactory *probes = nullptr;
};

/* All the terms of a join share `strata`. */
NumberedTerm *number_term(Execution &execution, const Tree &tree, const RootedNode &root,
                          KeyDictionary &strata, TermOptions options);
Weighting *weigh_term(Execution &execution, const Tree &tree, const RootedNode &root,
                      KeyDictionary &strata);

} // namespace joinsample
