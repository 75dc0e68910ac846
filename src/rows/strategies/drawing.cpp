/*
 * Where the numbering has holes, a pilot decides between rejecting them and computing the join.
 */
#include "rows/strategies/drawing.h"

#include "join/counting/weights.h"
#include "report/reason.h"
#include "rows/counting/unread_root.h"
#include "sampling/pilot.h"
#include "sampling/union_of_terms.h"

namespace joinsample
{
namespace
{

/* Work is measured in rows of PostgreSQL's own plan. Trying a candidate costs about this many. */
constexpr long double trial_cost = 3;

/* Any plan that reads a page does at least this much. */
constexpr long double page_cost = 8;

/* A few milliseconds: not worth economizing on. */
constexpr long double negligible_work = 100'000;

/* Where PostgreSQL's plan is forbidden: the most candidates to count on trying, and to walk. */
constexpr long double patient_trials = 0x1p28L;
constexpr long double longest_walk = 0x1p32L;

/* Of a stream, at a time. */
constexpr uint64 skimmed_draws = 1024;

/* So many draws mean a stream that will be closed when it has served, so plan for its start. */
Request as_expected(Request request)
{
    constexpr uint64 endless_draws = 1'000'000'000;
    constexpr uint64 fetched_draws = 10'000;

    if (request.method == Method::Draws && request.rows >= endless_draws &&
        request.rows <= max_sample_rows)
        request.rows = fetched_draws;
    return request;
}

/* The drawing of one sample. A stream goes on using it. */
class Drawing
{
public:
    Drawing(Execution &execution, Findings findings)
        : execution_(execution), description_(execution.description), request_(execution.request),
          expected_(as_expected(request_)), findings_(findings),
          has_holes_(description_.has_holes()), numbering_(execution.memory),
          weighting_(execution.memory),
          strata_(execution.memory, description_.computed_join.reason == Reason::None
                                        ? description_.strata
                                        : Expressions()),
          sizes_(execution.memory)
    {
    }

    DrawnSample run()
    {
        if (description_.computed_join.reason != Reason::None)
        {
            count_rows();
            return compute(description_.computed_join.reason);
        }
        return description_.weights.empty() ? draw_unweighted() : draw_weighted();
    }

private:
    uint32 strata() const { return std::max<uint32>(1, strata_.size()); }

    bool can_use_computed_join() const
    {
        return execution_.computed_join != nullptr && description_.may_compute_join() &&
               description_.strategy() != Strategy::GroupSample;
    }

    void count_rows()
    {
        for (int i = 0; i < findings_.roots.size(); i++)
            numbering_.add(unread_ != nullptr
                               ? &unread_->count()
                               : number_term(execution_, *description_.terms[i],
                                             *findings_.roots[i], strata_, {has_holes_}));
        sizes_ = count_strata(execution_.memory, numbering_, strata());
        candidates_ = static_cast<long double>(sizes_.total());
    }

    /*
     * A guess at the work of PostgreSQL's plan, from nothing that statistics or narrowing can
     * change. Without an index it has to pair up two of the inputs, whose share of the candidates
     * we take.
     */
    long double plan_work() const
    {
        const long double exponent =
            findings_.plan_has_index
                ? 0.5L
                : 2.0L / std::max(2, execution_.inputs.size() - findings_.closed_cycles);

        return page_cost * static_cast<long double>(pages_of(execution_.inputs)) +
               std::pow(candidates_, exponent);
    }

    /* What computing the join would cost, not counting the rows that it returns. */
    long double work_to_compute() const
    {
        const long double walk = std::min(candidates_, patient_trials) * trial_cost;

        if (!can_use_computed_join())
            return std::max(negligible_work, walk);
        return std::max(findings_.plan_has_index ? 0 : negligible_work,
                        std::min(plan_work(), walk));
    }

    /* Half the work of computing at most, and no more than it takes to see a hopeless rate. */
    uint64 pilot_trials() const
    {
        const long double affordable = work_to_compute() / trial_cost;
        long double trials = affordable / 2;

        if (request_.method == Method::Bernoulli)
            trials = std::min(affordable, negligible_work / trial_cost);
        else if (strata() == 1 && description_.weights.empty())
            trials =
                std::min(trials, std::max(negligible_work / trial_cost,
                                          2 * pilot_hits * affordable / (expected_.rows + 1.0L)));
        return static_cast<uint64>(trials);
    }

    /* Returns why the join is better computed, if it is. */
    Reason judge(const Forecast &forecast) const
    {
        if (!forecast.conclusive)
            return Reason::FewPass;

        const long double rows = request_.method == Method::Bernoulli
                                     ? forecast.join_rows * request_.probability
                                     : std::min<long double>(forecast.join_rows, request_.rows);

        /* The pilot's estimate is rough, and the real limit is enforced as rows are added. */
        if (rows > 4.0L * max_sample_rows ||
            (rows > max_sample_rows && forecast.join_rows > 4 * rows))
            exceed(Limit::SampleRows);
        if (2 * forecast.trials > candidates_)
            return Reason::MostIsWanted;
        if (forecast.trials * trial_cost > work_to_compute() + forecast.join_rows)
            return Reason::FewPass;
        return forecast.shows_more_rows_than(findings_.ranked_rows) ? Reason::None
                                                                    : Reason::JoinIsSmall;
    }

    DrawnSample compute(Reason reason)
    {
        if (can_use_computed_join() &&
            candidates_ * trial_cost >
                std::max(plan_work(), findings_.plan_has_index ? 0 : 4 * negligible_work))
        {
            execution_.report.computed_join_reason = reason;
            return {};
        }
        if (candidates_ > longest_walk && !description_.may_compute_join())
            refuse_computed_join(reason);
        return sample_by_walking(execution_, numbering_, strata(), reason);
    }

    /* Giving up once the draw has begun would be a bias. False if counting has run out of memory.
     */
    bool stop_watching()
    {
        execution_.memory.is_watched = false;
        if (execution_.memory.is_overdrawn)
            execution_.report.computed_join_reason = Reason::NeedsFiles;
        return !execution_.memory.is_overdrawn;
    }

    bool streams() const { return execution_.streams && sizes_.total() > 0; }

    template <class Begin>
    DrawnSample stream(Begin begin)
    {
        auto *sample = make<Sample>(execution_.memory, execution_.width());

        if (sizes_.exact)
            execution_.report.set_join_size(sizes_.total());
        return {sample, nullptr, begin(*sample)};
    }

    DrawnSample draw_numbers()
    {
        if (!streams())
            return draw_numbered(execution_, numbering_, sizes_);
        return stream(
            [&](Sample &sample) { return stream_uniformly(numbering_, sizes_, request_, sample); });
    }

    /* With a seed, the select list must not change the rows, so an estimate skims and counts. */
    DrawnSample skim()
    {
        const bool needs_count = description_.wants_size && request_.method != Method::Bernoulli;

        if (request_.method == Method::Percent || (needs_count && !description_.must_repeat))
            return {};

        auto *sample = make<Sample>(execution_.memory, execution_.width());
        auto *skim = make<Skim>(*unread_, request_, *sample);

        if (!skim->start(expected_.rows < request_.rows ? skimmed_draws : request_.rows,
                         findings_.ranked_rows))
            return {};
        execution_.report.strategy_reason = Reason::SkimmingSuffices;
        if (execution_.streams)
            return {sample, nullptr, skim, unread_};
        skim->finish(needs_count ? unread_->count().size(0) : 0);
        execution_.report.rows_computed += sample->size();
        return {sample, nullptr, nullptr, unread_};
    }

    /* An index has its rows in another order, and VACUUM decides whether it is of use. */
    void allow_index_order(long double picks)
    {
        if (!description_.must_repeat && !has_holes_ && description_.strata.empty() &&
            description_.strategy() != Strategy::GroupSample && picks <= max_sample_rows)
            execution_.most_picks = static_cast<uint64>(picks);
    }

    DrawnSample draw_unweighted()
    {
        /* Not what is expected of an endless stream: it may go on, at a leaf for each row. */
        if (request_.rows > 0)
            allow_index_order(request_.rows);
        if (findings_.may_skim)
        {
            unread_ = make<UnreadRoot>(execution_, *description_.terms[0], *findings_.roots[0]);
            if (!stop_watching())
                return {};
            if (const DrawnSample drawn = skim(); drawn.sample != nullptr)
                return drawn;
            execution_.memory.is_watched = true;
            if (request_.rows == 0 && unread_->estimate() > 0)
                allow_index_order(request_.probability * unread_->estimate());
        }
        count_rows();
        if (!stop_watching())
            return {};
        if (findings_.ranked_rows > 0 && candidates_ <= findings_.ranked_rows)
            return sample_by_walking(execution_, numbering_, strata(), Reason::JoinIsSmall);
        if (!has_holes_)
            return draw_numbers();
        if (request_.method == Method::Percent)
            return compute(Reason::PercentNeedsSize);

        const Forecast forecast = run_pilot(numbering_, sizes_, expected_, Purpose::Pilot,
                                            execution_.width(), pilot_trials());

        if (const Reason reason = judge(forecast); reason != Reason::None)
            return compute(reason);
        return draw_numbers();
    }

    DrawnSample draw_weighted()
    {
        Weight total = 0;

        if (has_holes_ || request_.method == Method::Percent || request_.rows > max_sample_rows)
            count_rows();
        if (has_holes_ && request_.method == Method::Percent)
            return compute(Reason::PercentNeedsSize);

        for (int i = 0; i < findings_.roots.size(); i++)
            weighting_.add(
                weigh_term(execution_, *description_.terms[i], *findings_.roots[i], strata_));
        for (uint32 stratum = 0; stratum < strata(); stratum++)
        {
            total += weighting_.total(stratum);
            if (stratum == sizes_.rows.size())
                sizes_.rows.push_back(weighting_.total(stratum) != 0);
        }

        /* Only looking at every candidate can tell whether a bad weight is on a row of the join. */
        if (has_holes_ && !std::isfinite(total))
            return compute(Reason::BadWeight);
        check_weight(total);

        if (has_holes_)
            if (const Reason reason = judge(
                    run_pilot(weighting_, sizes_, expected_, execution_.width(), pilot_trials()));
                reason != Reason::None)
                return compute(reason);
        if (streams())
            return stream(
                [&](Sample &sample) { return stream_by_weight(weighting_, request_, sample); });

        auto *sample = make<Sample>(execution_.memory, execution_.width());

        draw_by_weight(weighting_, sizes_, request_, *sample);
        execution_.report.rows_computed += sample->size();
        if (sizes_.exact)
            execution_.report.set_join_size(sizes_.total());
        return {sample};
    }

    Execution &execution_;
    const Description &description_;
    const Request &request_;
    Request expected_;
    Findings findings_;
    UnreadRoot *unread_ = nullptr;
    bool has_holes_;
    NumberedTerms numbering_;
    WeightedTerms weighting_;
    KeyDictionary strata_;
    StratumSizes sizes_;
    long double candidates_ = 0;
};

} // namespace

DrawnSample count_and_draw(Execution &execution, Findings findings)
{
    return make<Drawing>(execution, findings)->run();
}

} // namespace joinsample
