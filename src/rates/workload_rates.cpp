/*
 * In the logarithms of the rates, a variance is a sum of exponentials, and so is the storage. Both
 * are convex where no values cancel, so a local search finds the optimum.
 *
 * The paper gives each sample a universe rate of its own. But a join keeps only the keys that all
 * of its samples have, and the rows of other keys are wasted, so joined samples share one here.
 */
#include "rates/workload_rates.h"

#include <cmath>

#include <nlopt.h>

namespace joinsample
{

constexpr double least_rate = 1e-12;

/*
 * Improves feasible rates. The variables are the logarithms of each family's universe rate and,
 * where bytes are divided, of the row rates. NLopt owns memory while it runs, so nothing that it
 * calls may allocate or check for interrupts.
 */
class WorkloadRates::Search
{
public:
    /* Without bytes, each sample keeps its share. */
    Search(WorkloadRates &rates, double bytes)
        : rates_(rates), samples_(rates.samples_), bytes_(bytes), places_(samples_.memory()),
          point_(samples_.memory()), lower_(samples_.memory()), upper_(samples_.memory())
    {
        for (const Sample &sample : samples_)
            places_.push_back({this, -1, -1, std::log(sample.universe * sample.row),
                               std::log(rates.least_share(sample))});
        for (size_t i = 0; i < samples_.size(); i++)
            add_variables(samples_[i], places_[i], places_[samples_[i].family]);
    }

    void run()
    {
        if (point_.empty())
            return;

        const double before = objective(point_.data(), nullptr);

        minimize();

        /* Close to an end, one of the two filters can be left out. */
        for (size_t i = 0; i < point_.size(); i++)
            for (double end : {lower_[i], upper_[i]})
                if (std::abs(point_[i] - end) < tolerance)
                    point_[i] = end;
        if (!(objective(point_.data(), nullptr) < before) || !is_feasible())
            return;
        for (size_t i = 0; i < samples_.size(); i++)
        {
            samples_[i].universe = std::exp(log_universe(places_[i], point_.data()));
            samples_[i].row = std::exp(log_row(places_[i], point_.data()));
        }
    }

private:
    static constexpr double tolerance = 1e-6;

    /* Where a sample's variables are, or -1. */
    struct Place
    {
        Search *search;
        int universe;
        int row;
        double log_share;
        double log_least_share;
    };

    int add_variable(double value, double lowest)
    {
        point_.push_back(std::log(std::clamp(value, lowest, 1.0)));
        lower_.push_back(std::log(lowest));
        upper_.push_back(0);
        return static_cast<int>(point_.size()) - 1;
    }

    void add_variables(const Sample &sample, Place &place, Place &family)
    {
        if (family.universe < 0)
            family.universe = add_variable(
                sample.universe, std::max(least_rate, rates_.least_universe(sample.family)));
        place.universe = family.universe;

        if (bytes_ > 0)
            place.row = rates_.keeps_whole_keys(sample) ? -1 : add_variable(sample.row, least_rate);
        else
        {
            lower_[place.universe] = std::max(lower_[place.universe], place.log_share);
            if (rates_.keeps_whole_keys(sample))
                upper_[place.universe] = lower_[place.universe];
            point_[place.universe] = lower_[place.universe];
        }
    }

    static double log_universe(const Place &place, const double *x) { return x[place.universe]; }

    double log_row(const Place &place, const double *x) const
    {
        if (bytes_ > 0)
            return place.row < 0 ? 0 : x[place.row];
        return std::min(place.log_share - x[place.universe], 0.0);
    }

    void add_row_slope(const Place &place, double slope, double *gradient) const
    {
        if (place.row >= 0)
            gradient[place.row] += slope;
        else if (bytes_ == 0)
            gradient[place.universe] -= slope;
    }

    void divide(double *gradient, double by) const
    {
        for (size_t i = 0; gradient != nullptr && i < point_.size(); i++)
            gradient[i] /= by;
    }

    void clear(double *gradient) const
    {
        if (gradient != nullptr)
            std::fill_n(gradient, point_.size(), 0.0);
    }

    /* A logarithm, so that the search behaves alike at any size of error. */
    double objective(const double *x, double *gradient) const
    {
        double sum = 1e-30;

        clear(gradient);
        for (const Term &term : rates_.terms_)
        {
            const int tables = term.moments.tables();
            const Place &first = places_[term.samples[0]];
            double log_rows[JoinMoments::max_tables];
            double slopes[JoinMoments::max_tables + 1];

            for (int t = 0; t < tables; t++)
                log_rows[t] = log_row(places_[term.samples[t]], x);

            const JoinMoments &moments = term.worse(log_universe(first, x), log_rows);

            sum += term.weight * moments.variance(log_universe(first, x), log_rows);
            if (gradient == nullptr)
                continue;
            moments.slopes(log_universe(first, x), log_rows, slopes);
            gradient[first.universe] += term.weight * slopes[tables];
            for (int t = 0; t < tables; t++)
                add_row_slope(places_[term.samples[t]], term.weight * slopes[t], gradient);
        }
        divide(gradient, sum);
        return std::log(sum);
    }

    double overspending(const double *x, double *gradient) const
    {
        double sum = 0;

        clear(gradient);
        for (size_t i = 0; i < samples_.size(); i++)
        {
            const Place &place = places_[i];
            double bytes = samples_[i].bytes * std::exp(log_universe(place, x) + log_row(place, x));

            sum += bytes;
            if (gradient == nullptr)
                continue;
            gradient[place.universe] += bytes;
            add_row_slope(place, bytes, gradient);
        }
        divide(gradient, sum);
        return std::log(sum / bytes_);
    }

    double shortfall(const Place &place, const double *x, double *gradient) const
    {
        clear(gradient);
        if (gradient != nullptr)
        {
            gradient[place.universe] = -1;
            add_row_slope(place, -1, gradient);
        }
        return place.log_least_share - log_universe(place, x) - log_row(place, x);
    }

    bool is_feasible() const
    {
        const double slack = 4 * tolerance;

        return bytes_ == 0 || (overspending(point_.data(), nullptr) < slack &&
                               std::all_of(places_.begin(), places_.end(), [&](const Place &place) {
                                   return shortfall(place, point_.data(), nullptr) < slack;
                               }));
    }

    void constrain(nlopt_opt solver)
    {
        const nlopt_func storage = [](unsigned, const double *x, double *gradient, void *search) {
            return static_cast<Search *>(search)->overspending(x, gradient);
        };
        const nlopt_func share = [](unsigned, const double *x, double *gradient, void *data) {
            const auto *place = static_cast<Place *>(data);
            return place->search->shortfall(*place, x, gradient);
        };

        nlopt_add_inequality_constraint(solver, storage, this, tolerance);
        for (Place &place : places_)
            nlopt_add_inequality_constraint(solver, share, &place, tolerance);
    }

    /* The caller judges the point, so it does not matter why the search ended. */
    void minimize()
    {
        const nlopt_func goal = [](unsigned, const double *x, double *gradient, void *search) {
            return static_cast<Search *>(search)->objective(x, gradient);
        };
        nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, point_.size());
        double least = 0;

        if (solver == nullptr)
            return;
        nlopt_set_min_objective(solver, goal, this);
        nlopt_set_lower_bounds(solver, lower_.data());
        nlopt_set_upper_bounds(solver, upper_.data());
        if (bytes_ > 0)
            constrain(solver);
        nlopt_set_xtol_abs1(solver, 1e-10);
        nlopt_set_maxeval(solver, 1000);
        nlopt_optimize(solver, point_.data(), &least);
        nlopt_destroy(solver);
    }

    const WorkloadRates &rates_;
    Array<Sample> &samples_;
    double bytes_;
    Array<Place> places_;
    Array<double> point_;
    Array<double> lower_;
    Array<double> upper_;
};

const JoinMoments &WorkloadRates::Term::worse(double log_universe, const double *log_rows) const
{
    return rival != nullptr && rival->variance(log_universe, log_rows) >
                                   moments.variance(log_universe, log_rows)
               ? *rival
               : moments;
}

int WorkloadRates::add_sample(Sample sample)
{
    sample.family = static_cast<int>(samples_.size());
    samples_.push_back(sample);
    return sample.family;
}

void WorkloadRates::join(int sample, int other)
{
    const int from = samples_[other].family;
    const int to = samples_[sample].family;

    for (Sample &member : samples_)
        if (member.family == from)
            member.family = to;
}

int WorkloadRates::add_term(const JoinMoments &moments, const int *samples, double weight,
                            const JoinMoments *rival)
{
    Term term = {moments, rival, {}, weight};

    std::copy_n(samples, moments.tables(), term.samples);
    terms_.push_back(term);
    return static_cast<int>(terms_.size()) - 1;
}

double WorkloadRates::least_universe(int family) const
{
    double least = 0;
    for (const Sample &sample : samples_)
        if (sample.family == family)
            least = std::max(least, sample.least_universe);
    return least;
}

bool WorkloadRates::keeps_whole_keys(const Sample &sample) const
{
    return sample.whole_keys && least_universe(sample.family) == 0;
}

/* No share exceeds the universe rate, and that is the share of a sample that keeps whole keys. */
double WorkloadRates::least_share(const Sample &sample) const
{
    double least = std::max(sample.least_share, least_rate);
    for (const Sample &other : samples_)
        if (other.family == sample.family && keeps_whole_keys(sample))
            least = std::max(least, other.least_share);
    return least;
}

double WorkloadRates::least_bytes() const
{
    double sum = 0;
    for (const Sample &sample : samples_)
        sum += sample.bytes * least_share(sample);
    return sum;
}

/* Turns shares, held in the row rates, into the rates with the lowest universe rate. */
void WorkloadRates::split_shares()
{
    for (Sample &sample : samples_)
    {
        sample.universe = least_universe(sample.family);
        for (const Sample &other : samples_)
            if (other.family == sample.family)
                sample.universe = std::max(sample.universe, other.row);
    }
    for (Sample &sample : samples_)
        sample.row /= sample.universe;
}

void WorkloadRates::solve_for_share(double share)
{
    for (Sample &sample : samples_)
        sample.row = share;
    split_shares();
    if (share < 1)
        Search(*this, 0).run();

    /* Undoes the rounding of the logarithms, so that a rate of 1% does not read as 1.0000001%. */
    for (Sample &sample : samples_)
    {
        for (double end : {share, least_universe(sample.family)})
            if (std::abs(sample.universe - end) < 1e-9 * end)
                sample.universe = end;
        sample.row = std::min(share / sample.universe, 1.0);
    }
}

void WorkloadRates::solve_for_bytes(double bytes)
{
    double all = 0;
    for (const Sample &sample : samples_)
        all += sample.bytes;
    if (bytes >= all)
        return solve_for_share(1);

    const double fill = (bytes - least_bytes()) / (all - least_bytes());

    for (Sample &sample : samples_)
        sample.row = least_share(sample) + fill * (1 - least_share(sample));
    split_shares();
    Search(*this, bytes).run();
}

double WorkloadRates::relative_variance(int term) const
{
    const Term &it = terms_[term];
    const double log_universe = std::log(samples_[it.samples[0]].universe);
    double log_rows[JoinMoments::max_tables];

    for (int t = 0; t < it.moments.tables(); t++)
        log_rows[t] = std::log(samples_[it.samples[t]].row);
    return it.worse(log_universe, log_rows).variance(log_universe, log_rows);
}

} // namespace joinsample
