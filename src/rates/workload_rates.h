/*
 * Chooses the rates of several samples at once, so that the weighted sum of the queries' relative
 * variances is least. See "Joins on Samples: A Theoretical Guide for Practitioners", section 6.
 */
#pragma once

#include "rates/join_moments.h"

namespace joinsample
{

class WorkloadRates
{
public:
    /* One table, sampled on one key. */
    struct Sample
    {
        double bytes = 0;          /* of the whole table */
        double least_share = 0;    /* of its rows */
        double least_universe = 0; /* the lowest universe rate that it accepts */
        bool whole_keys = false;   /* wants the row rate 1, unless a least_universe forbids it */

        double universe = 1;
        double row = 1;
        int family = 0; /* samples that are joined, however indirectly, share a universe rate */
    };

    explicit WorkloadRates(Memory &memory) : samples_(memory), terms_(memory) {}

    int add_sample(Sample sample);
    const Sample &sample(int number) const { return samples_[number]; }

    /* Says that a query joins these two. */
    void join(int sample, int other);

    /*
     * `samples` has an element for each table of the moments. With a rival, the term's variance is
     * the larger of the two. Returns the term's number.
     */
    int add_term(const JoinMoments &moments, const int *samples, double weight,
                 const JoinMoments *rival = nullptr);

    /* Gives each sample this share of its table, which is no less than any least_share. */
    void solve_for_share(double share);

    /* Divides the bytes, which are at least least_bytes(), among the samples. */
    void solve_for_bytes(double bytes);
    double least_bytes() const;

    double relative_variance(int term) const;

private:
    struct Term
    {
        JoinMoments moments;
        const JoinMoments *rival;
        int samples[JoinMoments::max_tables];
        double weight;

        const JoinMoments &worse(double log_universe, const double *log_rows) const;
    };
    class Search;

    double least_universe(int family) const;
    bool keeps_whole_keys(const Sample &sample) const;
    double least_share(const Sample &sample) const;
    void split_shares();

    Array<Sample> samples_;
    Array<Term> terms_;
};

} // namespace joinsample
