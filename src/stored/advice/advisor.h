/*
 * From a set of queries and a budget to the parts of a stored sample.
 */
#pragma once

#include "rates/workload_rates.h"
#include "stored/advice/request.h"
#include "stored/advice/workload_query.h"
#include "stored/build/group_sizes.h"

namespace joinsample
{

struct AdvisedPart
{
    StoredPart part;          /* its number, relation, key, strata and rates */
    double table_bytes = NAN; /* until it is needed */
    bool joins_itself = false;
    const GroupSizes *groups = nullptr; /* with strata */
    double relative_error = NAN;        /* the worst among its queries, if any has one */
};

/* Chooses the samples for a workload. Cheap checks can come between its two steps. */
class Advisor
{
public:
    /* Analyses the queries. */
    Advisor(Memory &memory, const AdviceRequest &request, Progress &progress);

    /* Reads the tables, and sets the parts' rates and errors. */
    void choose_rates();

    ListOf<AdvisedPart> parts() const { return parts_; }
    Protocol protocol() const { return protocol_; }

    /* Of a sample table that held all the rows. */
    double full_bytes(AdvisedPart &advised) const;

private:
    struct Use
    {
        const WorkloadQuery *query;
        double weight;
        int parts[JoinMoments::max_tables]; /* for each keyed table, its position in parts_ */
    };

    /* One aggregate of one query, whose scenarios are consecutive terms. */
    struct Estimate
    {
        const Use *use;
        int first_term = 0;
        Array<double> probabilities;
    };

    int part_for(const KeyColumns &table);
    void add_strata(const Use &use);
    void add_samples();
    void check_budget() const;
    void add_estimate(const Use &use, const WorkloadAggregate &aggregate);
    void predict_error(const Estimate &estimate);

    Memory &memory_;
    const AdviceRequest &request_;
    Progress &progress_;
    Protocol protocol_;
    ListOf<AdvisedPart> parts_;
    ListOf<Use> uses_;
    ListOf<Estimate> estimates_;
    WorkloadRates rates_;
};

} // namespace joinsample
