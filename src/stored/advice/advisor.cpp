#include "stored/advice/advisor.h"

#include "pg/nodes/walk.h"
#include "stored/advice/decentralized.h"
#include "stored/advice/table_size.h"
#include "stored/advice/workload_query.h"
#include "stored/catalog/row_filter.h"
#include "stored/tables/rights.h"

extern "C"
{
#include "utils/lsyscache.h"
}

namespace joinsample
{

Advisor::Advisor(Memory &memory, const AdviceRequest &request, Progress &progress)
    : memory_(memory), request_(request), progress_(progress), protocol_(request.protocol),
      rates_(memory)
{
    for (int i = 0; i < request.queries.size(); i++)
    {
        Use *use =
            uses_.add(make<Use>(analyse_query(request.queries[i], progress), request.weights[i]));

        for (int t = 0; t < use->query->keyed.size(); t++)
        {
            use->parts[t] = part_for(*use->query->keyed[t]);
            if (std::count(use->parts, use->parts + t, use->parts[t]) > 0)
                parts_[use->parts[t]]->joins_itself = true;
        }
        add_strata(*use);
        if (protocol_ == Protocol::Unspecified && use->query->reads_foreign_table)
            protocol_ = Protocol::Decentralized;
    }
    if (protocol_ == Protocol::Unspecified)
        protocol_ = Protocol::Centralized;
}

double Advisor::full_bytes(AdvisedPart &advised) const
{
    if (std::isnan(advised.table_bytes))
        advised.table_bytes = measure_bytes(advised.part.relation, progress_);
    return advised.table_bytes +
           (advised.groups != nullptr ? advised.groups->rows() * sizeof(Rates) : 0);
}

int Advisor::part_for(const KeyColumns &table)
{
    for (int i = 0; i < parts_.size(); i++)
        if (parts_[i]->part.relation == table.table && equal(parts_[i]->part.key, table.columns))
            return i;

    AdvisedPart *advised = parts_.add(make<AdvisedPart>());

    check_readable(table.table, GetUserId());
    advised->part.number = parts_.size();
    advised->part.relation = table.table;
    advised->part.key = table.columns;
    return parts_.size() - 1;
}

/* A row's rates can depend only on its own table. Finer groups protect the coarser ones too. */
void Advisor::add_strata(const Use &use)
{
    const WorkloadQuery &query = *use.query;

    for (Node *group : each<Node>(query.groups))
    {
        Var *column = as_column(group);
        bool is_protected = false;

        if (column != nullptr && hashes_stably(exprType(group), exprCollation(group)))
            for (int t = 0; t < query.keyed.size(); t++)
                if (List *own = query.columns_equal_to(column, query.keyed[t]->relid))
                {
                    List *&strata = parts_[use.parts[t]]->part.strata;

                    strata = list_append_unique_int(strata, linitial_int(own));
                    is_protected = true;
                }
        if (!is_protected)
            ereport(NOTICE,
                    errmsg("the sample will not protect small groups of \"%s\"", query.text),
                    errdetail("It can do so only for columns of the sampled tables, of the types "
                              "that a key may have."));
    }
}

void Advisor::add_samples()
{
    for (AdvisedPart *advised : parts_)
    {
        WorkloadRates::Sample sample;

        /* Two references to one sample would share their coins, so it gets none. */
        sample.whole_keys = advised->joins_itself;
        if (advised->part.strata != NIL)
        {
            advised->groups = make<GroupSizes>(memory_, advised->part, progress_);
            sample.least_share = advised->groups->least_share();
            sample.least_universe = advised->groups->least_universe();
        }
        if (request_.share == 0)
        {
            sample.bytes = full_bytes(*advised);
            sample.least_share =
                std::max(sample.least_share, BLCKSZ / std::max<double>(sample.bytes, BLCKSZ));
        }
        rates_.add_sample(sample);
    }
    for (const Use *use : uses_)
        for (int t = 1; t < use->query->keyed.size(); t++)
            rates_.join(use->parts[0], use->parts[t]);
}

void Advisor::check_budget() const
{
    const AdvisedPart *neediest = parts_[0];
    double least_share = 0;

    for (int i = 0; i < parts_.size(); i++)
        if (rates_.sample(i).least_share > least_share)
        {
            least_share = rates_.sample(i).least_share;
            neediest = parts_[i];
        }
    if (request_.share > 0 && request_.share < least_share)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%g percent of table \"%s\" is too little for its groups",
                       100 * request_.share, get_rel_name(neediest->part.relation)),
                errhint("Ask for at least %g percent, or lower joinsample.min_group_rows.",
                        std::ceil(least_share * 1e5) / 1e3));
    if (request_.share == 0 && request_.bytes < rates_.least_bytes() - 0.5)
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("storage is too small for these queries"),
            errdetail("Each table needs a page, and each group joinsample.min_group_rows rows."),
            errhint("Ask for at least %.0f kB.", std::ceil((rates_.least_bytes() - 0.5) / 1024)));
}

void Advisor::add_estimate(const Use &use, const WorkloadAggregate &aggregate)
{
    Estimate *estimate = estimates_.add(make<Estimate>(&use, 0, Array<double>(memory_)));
    const auto measure = protocol_ == Protocol::Centralized ? measure_moments : summarise_moments;
    ListOf<TermMoments> measured;
    double total = 0;

    for (const Scenario *scenario : scenarios_of(*use.query))
        if (const TermMoments term =
                measure(memory_, *use.query, scenario->conditions, aggregate, progress_);
            term.moments != nullptr)
        {
            measured.add(make<TermMoments>(term));
            estimate->probabilities.push_back(scenario->probability);
            total += scenario->probability;
        }
    for (int i = 0; i < measured.size(); i++)
    {
        double &probability = estimate->probabilities[i];

        probability /= total;

        const int term = rates_.add_term(*measured[i]->moments, use.parts,
                                         use.weight * probability / use.query->aggregates.size(),
                                         measured[i]->rival);

        estimate->first_term = term - i;
    }
}

void Advisor::predict_error(const Estimate &estimate)
{
    double variance = estimate.probabilities.empty() ? NAN : 0;
    int term = estimate.first_term;

    for (double probability : estimate.probabilities)
        variance += probability * rates_.relative_variance(term++);
    for (int t = 0; t < estimate.use->query->keyed.size(); t++)
    {
        double &worst = parts_[estimate.use->parts[t]]->relative_error;

        worst = std::fmax(worst, std::sqrt(variance));
    }
}

void Advisor::choose_rates()
{
    add_samples();
    check_budget();
    for (const Use *use : uses_)
        for (const WorkloadAggregate *aggregate : use->query->aggregates)
            add_estimate(*use, *aggregate);

    if (request_.share > 0)
        rates_.solve_for_share(request_.share);
    else
        rates_.solve_for_bytes(request_.bytes);
    for (int i = 0; i < parts_.size(); i++)
        parts_[i]->part.rates = {rates_.sample(i).universe, rates_.sample(i).row};
    for (const Estimate *estimate : estimates_)
        predict_error(*estimate);
}

} // namespace joinsample
