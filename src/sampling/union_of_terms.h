/*
 * A join that is the union of disjoint terms, such as the two halves of a full join.
 */
#pragma once

#include "sampling/numbering.h"

namespace joinsample
{

/* Numbers the terms one after another. */
class NumberedTerms final : public Numbering
{
public:
    explicit NumberedTerms(Memory &memory) : terms_(memory) {}

    void add(Numbering *term);

    Number size(uint32_t stratum) const override;
    bool has_holes() const override { return has_holes_; }
    bool resolve(uint32_t stratum, Number number, RowRef *refs) override;
    void resolve_some(uint32_t stratum, const Number *numbers, int count, size_t width,
                      RowRef *refs, bool *hits) override;
    void resolve_all(Array<Pick> &picks, Sample &sample) override;

private:
    Array<Numbering *> terms_;
    bool has_holes_ = false;
};

class WeightedTerms final : public Weighting
{
public:
    explicit WeightedTerms(Memory &memory) : terms_(memory) {}

    void add(Weighting *term);

    Weight total(uint32_t stratum) const override { return total_from(0, stratum); }
    bool has_holes() const override { return has_holes_; }
    bool descend(uint32_t stratum, Chooser &chooser, RowRef *refs) override;

private:
    Weight total_from(size_t first_term, uint32_t stratum) const;

    Array<Weighting *> terms_;
    bool has_holes_ = false;
};

} // namespace joinsample
