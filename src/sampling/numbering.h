/*
 * The two ways in which a join offers itself for sampling without being computed.
 *
 * Both may have holes: candidates that turn out not to be rows of the join. Sampling is exact as
 * long as each row of the join is exactly one candidate.
 */
#pragma once

#include "sampling/chooser.h"
#include "sampling/sample.h"

namespace joinsample
{

struct Pick
{
    Number number;
    uint32_t stratum;
    uint32_t position; /* in the sample */
};

/* Gives the candidates of each stratum the numbers from zero up. */
class Numbering
{
public:
    virtual Number size(uint32_t stratum) const = 0;
    virtual bool has_holes() const = 0;

    /* Fills in `refs`, which hold no_row on entry. Returns false for a hole. */
    virtual bool resolve(uint32_t stratum, Number number, RowRef *refs) = 0;

    /* The same for a few numbers at once, which lets their waits for memory overlap. */
    virtual void resolve_some(uint32_t stratum, const Number *numbers, int count, size_t width,
                              RowRef *refs, bool *hits)
    {
        for (int i = 0; i < count; i++)
            hits[i] = resolve(stratum, numbers[i], refs + i * width);
    }

    /* The same for a whole sample, where there are no holes. May reorder the picks. */
    virtual void resolve_all(Array<Pick> &picks, Sample &sample)
    {
        for (size_t i = 0; i < picks.size(); i++)
        {
            resolve(picks[i].stratum, picks[i].number, sample.row(picks[i].position));
            check_interrupts_at(i);
        }
    }

protected:
    ~Numbering() = default;
};

/* Reaches each candidate by its own series of choices, in proportion to its weight. */
class Weighting
{
public:
    /* Not finite if some candidate has a bad weight. */
    virtual Weight total(uint32_t stratum) const = 0;
    virtual bool has_holes() const = 0;

    /* Fills in `refs`, which hold no_row on entry. Returns false for a hole. */
    virtual bool descend(uint32_t stratum, Chooser &chooser, RowRef *refs) = 0;

protected:
    ~Weighting() = default;
};

/* Tries candidates one at a time, and holds the last. */
class Candidate
{
public:
    Candidate(Memory &memory, size_t width) : refs_(memory, width) {}

    bool resolve(Numbering &numbering, uint32_t stratum, Number number)
    {
        return numbering.resolve(stratum, number, blank());
    }

    bool descend(Weighting &weighting, uint32_t stratum, Chooser &chooser)
    {
        return weighting.descend(stratum, chooser, blank());
    }

    const RowRef *refs() const { return refs_.data(); }

private:
    RowRef *blank()
    {
        check_interrupts_at(tried_++);
        std::fill(refs_.begin(), refs_.end(), no_row);
        return refs_.data();
    }

    Array<RowRef> refs_;
    uint64_t tried_ = 0;
};

} // namespace joinsample
