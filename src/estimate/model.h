/*
 * The seam between estimators and sampling designs.
 *
 * Every estimator reduces its error to that of a total, the sum of factor * value over the sample.
 * A design only has to say how much such a total varies. So a new design is a new SampleModel and
 * serves every estimator, and the other way round.
 */
#pragma once

#include <algorithm>

#include "base/array.h"
#include "estimate/scope.h"

namespace joinsample
{

/* For sums. Where it is wider than double, fourth powers of any double fit in it. */
using Wide = long double;

template <class T>
T square(T x)
{
    return x * x;
}

struct Observation
{
    double value;
    uint64_t row; /* position in the sample */
};

using Observations = Array<Observation>;

/* The sample rows that reached one aggregate in one group. All others count as zeros. */
struct Group
{
    explicit Group(Memory &memory) : rows(memory) {}

    Observations rows;
    Scope scope = 0;
};

struct Variance
{
    Wide value = 0;
    double degrees_of_freedom = 0;

    /* A sample that shows no variation proves nothing about the rows that it missed. */
    bool known() const { return value > 0 && degrees_of_freedom >= 1; }
};

class SampleModel
{
public:
    /* Rows are numbered from 0 to below this. */
    virtual uint64_t sample_size() const = 0;

    /* How many rows of the join a sample row stands for. */
    virtual double factor(uint64_t row) const = 0;

    /* The variance of the estimated total of these values. May reorder them. */
    virtual Variance variance_of_total(Observations &values) const = 0;

    /* The group's rows are certainly all that the join has for it, once each. */
    virtual bool is_census(const Group &group) const = 0;

    /* The group's total is the same in every sample. */
    virtual bool fixes_total(const Group &group) const { return is_census(group); }

    /* One row of the join can be in the sample several times. */
    virtual bool repeats_rows() const { return false; }

    /* The group is drawn from rows that were all equally likely, and not in clusters. */
    virtual bool is_uniform(const Group & /*group*/) const { return false; }

    /* All rows were equally likely, but those of one cluster were not drawn independently. */
    virtual bool has_even_clusters() const { return false; }
    virtual uint64_t cluster(uint64_t row) const { return row; }

    /* The rest of the row's cluster is certainly in the sample too. */
    virtual bool has_whole_cluster(uint64_t /*row*/) const { return false; }

    /* No group has more rows in the join than this. */
    virtual double size_limit(const Group & /*group*/) const { return __builtin_inf(); }

protected:
    ~SampleModel() = default;
};

/* std::sort that the user can cancel. */
template <class T, class Less>
void sort_cancellably(T *first, T *last, Less less)
{
    uint64_t steps = 0;
    std::sort(first, last, [&](const T &a, const T &b) {
        check_interrupts_at(++steps);
        return less(a, b);
    });
}

/* Sorts by `key`, then calls `visit(first, last)` for each run of equal keys. */
template <class T, class Key, class Visit>
void for_each_run(T *first, T *last, Key key, Visit visit)
{
    auto less = [&](const T &a, const T &b) { return key(a) < key(b); };
    if (!std::is_sorted(first, last, less))
        sort_cancellably(first, last, less);

    while (first != last)
    {
        T *next = std::find_if(first + 1, last, [&](const T &item) { return less(*first, item); });
        visit(first, next);
        first = next;
        check_interrupts();
    }
}

} // namespace joinsample
