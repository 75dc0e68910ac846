#include "sampling/union_of_terms.h"

namespace joinsample
{

void NumberedTerms::add(Numbering *term)
{
    terms_.push_back(term);
    has_holes_ = has_holes_ || term->has_holes();
}

Number NumberedTerms::size(uint32_t stratum) const
{
    Number size = 0;

    for (const Numbering *term : terms_)
        size = saturating_add(size, term->size(stratum));
    return size;
}

bool NumberedTerms::resolve(uint32_t stratum, Number number, RowRef *refs)
{
    size_t term = 0;

    for (; term + 1 < terms_.size() && number >= terms_[term]->size(stratum); term++)
        number -= terms_[term]->size(stratum);
    return terms_[term]->resolve(stratum, number, refs);
}

void NumberedTerms::resolve_some(uint32_t stratum, const Number *numbers, int count, size_t width,
                                 RowRef *refs, bool *hits)
{
    if (terms_.size() == 1)
        terms_[0]->resolve_some(stratum, numbers, count, width, refs, hits);
    else
        Numbering::resolve_some(stratum, numbers, count, width, refs, hits);
}

void NumberedTerms::resolve_all(Array<Pick> &picks, Sample &sample)
{
    for (size_t term = 0; term + 1 < terms_.size(); term++)
    {
        Array<Pick> own(picks.memory());
        size_t later = 0;

        for (size_t i = 0; i < picks.size(); i++)
        {
            Pick pick = picks[i];
            const Number size = terms_[term]->size(pick.stratum);

            if (pick.number < size)
                own.push_back(pick);
            else
            {
                pick.number -= size;
                picks[later++] = pick;
            }
            check_interrupts_at(i);
        }
        picks.truncate(later);
        terms_[term]->resolve_all(own, sample);
        own.release();
    }
    terms_.back()->resolve_all(picks, sample);
}

void WeightedTerms::add(Weighting *term)
{
    terms_.push_back(term);
    has_holes_ = has_holes_ || term->has_holes();
}

Weight WeightedTerms::total_from(size_t first_term, uint32_t stratum) const
{
    Weight total = 0;

    for (size_t term = first_term; term < terms_.size(); term++)
        total += terms_[term]->total(stratum);
    return total;
}

bool WeightedTerms::descend(uint32_t stratum, Chooser &chooser, RowRef *refs)
{
    size_t term = 0;

    while (!chooser.take_first(terms_[term]->total(stratum), total_from(term + 1, stratum)))
        term++;
    return terms_[term]->descend(stratum, chooser, refs);
}

} // namespace joinsample
