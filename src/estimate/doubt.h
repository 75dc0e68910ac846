/*
 * What a sample of pages leaves open about a number, and how many pages settle a list of such
 * doubts all at once.
 */
#pragma once

#include <algorithm>
#include <cmath>

#include "base/array.h"

namespace joinsample
{

struct PageSample
{
    double pages;
    double population;

    bool is_census() const { return pages >= population; }
    double expansion() const { return is_census() ? 1 : population / pages; }

    /* Neighbouring differences share a page, so they are worth less than independent ones. */
    double degrees_of_freedom() const { return 2 * (pages - 1) / 3; }
};

/*
 * The errors of one page, as multiples of the number or of its allowed error. None depends on the
 * size of the sample. Those of a sum are at most the sum of its terms', however they correlate.
 */
struct Doubt
{
    double spread = 0; /* the standard deviation among pages */
    double step = 0;   /* of the largest page that anything suggests */
    double burst = 0;  /* of a page that is full of the number's rows */

    /* What a larger sample may yet show them to be. These only decide whether to go on. */
    double least_spread = 0;
    double least_burst = 0;

    static Doubt boundless() { return {HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL}; }

    bool is_none() const { return spread == 0 && step == 0 && burst == 0; }
    Doubt operator*(double factor) const;
    Doubt operator+(const Doubt &other) const;
    Doubt or_worse(const Doubt &other) const;
};

/* Sample sizes in pages, which are infinite where no sample will do. */
struct PagesNeeded
{
    double at_least = 0; /* a hopeful guess */
    double enough = 0;

    void include(PagesNeeded other)
    {
        at_least = std::max(at_least, other.at_least);
        enough = std::max(enough, other.enough);
    }
};

/* The chance that any of some numbers is off by more than it may be. */
class Risk
{
public:
    Risk(Memory &memory, PageSample sample) : sample_(sample), doubts_(memory) {}

    /* In multiples of the allowed error. Small groups share their bursts: each has a part. */
    void add(const Doubt &doubt, double part_of_burst = 1);

    /* No fewer than the sample has. */
    PagesNeeded pages_needed(double confidence) const;

    void release() { doubts_.release(); }

private:
    struct Entry
    {
        Doubt doubt;
        double part_of_burst;
    };

    double of(const Entry &entry, double pages, bool is_hopeful) const;
    double pages_for(double allowance, bool is_hopeful) const;

    PageSample sample_;
    Array<Entry> doubts_;
};

} // namespace joinsample
