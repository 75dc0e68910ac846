/*
 * Doubts are passed through an output's arithmetic as if the errors of its operands all pulled the
 * same way. That holds however they are correlated. So a difference of nearly equal totals gets a
 * doubt that no sample settles, and is counted.
 */
#include "within/executor/appraisal.h"

namespace joinsample::within
{
namespace
{

/* Of a term in one group. The value is NaN if unknown, and the doubt a multiple of it. */
struct Reading
{
    double value;
    Doubt doubt;
};

/* A sign is tested at every stage, so an error of nearly the whole value would get by too often. */
constexpr double sure_of_sign = 0.5;

const Reading unbounded = {NAN, Doubt::boundless()};

class Appraiser
{
public:
    Appraiser(JoinContext &context, const Summary &summary, const Promise &promise,
              ListOf<Groups> groups, Moments &moments, PageSample sample)
        : context_(context), goal_(summary.goal), promise_(promise), groups_(groups),
          moments_(moments), risk_(context.memory, sample),
          allowed_(promise.error / (1 + promise.error)),
          floor_(goal_.needs_all_groups ? 0 : promise.floor)
    {
        double estimates = 0;

        for (const Groups *set : groups)
            estimates += static_cast<double>(set->size()) * summary.measures.size();
        each_confidence_ = 1 - (1 - promise.confidence) / std::max(estimates, 1.0);
    }

    Appraisal run()
    {
        const double cutoff = find_cutoff();

        for_each_group([&](int set, uint32 group) {
            const Place place = {set, group, goal_.cut_measure};

            if (group < moments_.exact_groups())
                return;

            /* Rounding may yet make a tie of a near one. */
            if (cutoff > 0 && moments_.value(place) < cutoff - 1 - cutoff * 1e-9)
                add_left_out(place, cutoff);
            else
                add_shown(set, group);
        });
        add_unmet(cutoff);

        PagesNeeded needed = risk_.pages_needed(promise_.confidence);

        risk_.release();
        needed.include({0, moments_.fewest_pages()});
        return {needed, !(cutoff > 0) && floor_ == 0};
    }

private:
    struct Known
    {
        const Term *term;
        Reading reading;
    };

    template <class Visit>
    void for_each_group(Visit visit)
    {
        for (int set = 0; set < groups_.size(); set++)
            for (uint32 group = 0; group < groups_[set]->size(); group++)
            {
                visit(set, group);
                check_interrupts_at(group);
            }
    }

    /* The least total of a group that is shown. Not positive if all are. */
    double find_cutoff()
    {
        if (goal_.cut_measure < 0 || !moments_.only_grows(goal_.cut_measure))
            return 0;
        if (goal_.threshold != nullptr)
            return read(*goal_.threshold, 0, 0).value;

        Array<double> totals(context_.memory);
        double shown = 0;
        double cutoff = 0;

        for (const Term *limit : goal_.limits)
            shown += read(*limit, 0, 0).value;
        for_each_group([&](int set, uint32 group) {
            if (const double total = moments_.value({set, group, goal_.cut_measure}); total > 0)
                totals.push_back(total);
        });
        if (shown >= 1 && shown < static_cast<double>(totals.size()))
        {
            double *last = totals.begin() + static_cast<size_t>(shown) - 1;

            std::nth_element(totals.begin(), last, totals.end(),
                             [](double a, double b) { return a > b; });
            cutoff = *last;
        }
        totals.release();
        return cutoff;
    }

    /* Zero unless the floor applies to the measure. */
    double floor_of(int measure) const
    {
        return floor_ > 0 && measure >= 0 && moments_.only_grows(measure)
                   ? floor_ * moments_.total(measure)
                   : 0;
    }

    Doubt about_unmet(int measure, double slack) const
    {
        return moments_.doubt_about_unmet(measure) * (moments_.total(measure) / slack);
    }

    /* A total that is well below `size`, and so may be off by `slack`. */
    void add_small(Place place, double size, double slack)
    {
        const double value = moments_.value(place);
        const Doubt unmet = about_unmet(place.measure, slack);

        /* With nothing to go by, it is like a group that was not met. */
        if (value == 0)
            return;

        Doubt doubt = moments_.doubt(place, each_confidence_) * (value / slack);

        doubt.burst = unmet.burst;
        doubt.least_burst = unmet.least_burst;
        risk_.add(doubt, value / size);
    }

    /* A threshold of the user's is kept whatever the floor. */
    double slack_below(double cutoff, double value) const
    {
        return std::max(cutoff * (1 + allowed_) - value,
                        goal_.threshold == nullptr ? allowed_ * floor_of(goal_.cut_measure) : 0);
    }

    void add_left_out(Place place, double cutoff)
    {
        add_small(place, cutoff, slack_below(cutoff, moments_.value(place)));
    }

    void add_shown(int set, uint32 group)
    {
        for (const Term *output : goal_.outputs)
        {
            const Place place = {set, group, output->shown_measure()};
            const double floor = floor_of(place.measure);

            if (floor > 0 && floor < output->largest / 2 && moments_.value(place) < floor)
                add_small(place, floor, allowed_ * floor);
            else
                risk_.add(read(*output, set, group).doubt * (1 / allowed_));
        }
        for (const Term *compared : goal_.compared)
            risk_.add(read(*compared, set, group).doubt * (1 / allowed_));
    }

    void add_unmet(double cutoff)
    {
        for (const Groups *set : groups_)
        {
            if (set->size() == 0)
                risk_.add(moments_.doubt_about_unmet_rows() * (1 / allowed_));
            if (!set->has_keys())
                continue;
            if (cutoff > 0)
                risk_.add(about_unmet(goal_.cut_measure, slack_below(cutoff, 0)));
            else if (floor_ > 0)
                risk_.add(about_unmet_below_floor());
        }
    }

    Doubt about_unmet_below_floor() const
    {
        Doubt doubt = moments_.doubt_about_unmet_rows();

        for (const Term *output : goal_.outputs)
            if (const int measure = output->shown_measure();
                measure >= 0 && moments_.only_grows(measure))
                doubt = doubt.or_worse(moments_.doubt_about_unmet(measure));
        return doubt * (1 / (promise_.error * floor_));
    }

    Reading read(const Term &term, int set, uint32 group)
    {
        constexpr double surely_large = 1e18;
        const Reading reading = compute(term, set, group);

        /* An estimate must not overflow where the truth would not. */
        if (std::isnan(reading.value)
                ? term.largest < surely_large
                : std::abs(reading.value) * (1 + promise_.error) + 1 > term.largest)
            return unbounded;
        return reading;
    }

    Reading compute(const Term &term, int set, uint32 group)
    {
        const auto operand = [&](int i) { return read(*term.operands[i], set, group); };

        check_stack_depth();
        switch (term.kind)
        {
        case Term::Kind::Measure:
            return {moments_.value({set, group, term.measure}),
                    moments_.doubt({set, group, term.measure}, each_confidence_)};
        case Term::Kind::Exact:
        case Term::Kind::Across:
            return for_all_groups(term);
        case Term::Kind::Sum:
        case Term::Kind::Difference:
            return add_up(term, operand(0), operand(1));
        case Term::Kind::Product:
        case Term::Kind::Quotient:
            return multiply(term, operand(0), operand(1));
        case Term::Kind::Cast:
            return operand(0);
        case Term::Kind::Sign:
            return {NAN, operand(0).doubt * (allowed_ / sure_of_sign)};
        case Term::Kind::Either:
            break;
        }

        Doubt worst;

        for (int i = 0; i < term.operands.size(); i++)
            worst = worst.or_worse(operand(i).doubt);
        return {NAN, worst};
    }

    static Reading multiply(const Term &term, const Reading &left, const Reading &right)
    {
        return {term.kind == Term::Kind::Product ? left.value * right.value
                                                 : left.value / right.value,
                left.doubt + right.doubt};
    }

    /* A product's error is only linear while it is small, so that must hold of its own accord. */
    static Reading add_up(const Term &term, const Reading &left, const Reading &right)
    {
        const double value =
            term.kind == Term::Kind::Sum ? left.value + right.value : left.value - right.value;
        Doubt doubt =
            left.doubt * std::abs(left.value / value) + right.doubt * std::abs(right.value / value);

        for (int i = 0; i < 2; i++)
            if (term.operands[i]->shown_measure() < 0)
                doubt = doubt.or_worse((i == 0 ? left : right).doubt);
        return {value, doubt};
    }

    Reading for_all_groups(const Term &term)
    {
        for (const Known *known : known_)
            if (known->term == &term)
                return known->reading;

        const Reading reading = term.kind == Term::Kind::Across
                                    ? across_groups(*term.operands[0])
                                    : Reading{value_of(term.constant), {}};

        return known_.add(make<Known>(&term, reading))->reading;
    }

    /* Terms of one sign cannot cancel, so their sum is no more doubtful than the worst of them. */
    Reading across_groups(const Term &term)
    {
        bool are_positive = true;
        bool are_negative = true;
        Doubt worst;

        for_each_group([&](int set, uint32 group) {
            const Reading reading = read(term, set, group);

            are_positive = are_positive && reading.value >= 0;
            are_negative = are_negative && reading.value <= 0;
            worst = worst.or_worse(reading.doubt);
        });
        return are_positive || are_negative ? Reading{NAN, worst} : unbounded;
    }

    double value_of(const Expression *constant) const
    {
        bool is_null = true;
        const Datum value = constant != nullptr ? context_.row.evaluate(constant, &is_null) : 0;

        return is_null ? NAN : as_double(value, exprType(as_node(constant->expr)));
    }

    JoinContext &context_;
    const Goal &goal_;
    Promise promise_;
    ListOf<Groups> groups_;
    Moments &moments_;
    Risk risk_;
    double allowed_; /* of an estimate, so as to be within the promised error of the truth */
    double floor_;
    double each_confidence_ = 0;
    ListOf<Known> known_;
};

} // namespace

bool may_miss_groups(const Goal &goal, const Promise &promise)
{
    return goal.cut_measure >= 0 || (promise.floor > 0 && !goal.needs_all_groups);
}

Appraisal appraise(JoinContext &context, const Summary &summary, const Promise &promise,
                   ListOf<Groups> groups, Moments &moments, PageSample sample)
{
    return Appraiser(context, summary, promise, groups, moments, sample).run();
}

} // namespace joinsample::within
