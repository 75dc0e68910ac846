/*
 * The choice of `auto`, among PostgreSQL's own plan, look-ups and counting. Each is exact, and no
 * choice sees the random numbers that draw the sample, so none can bias it.
 *
 * The plan goes first where the planner expects it to be cheap. It runs under a meter, and as its
 * work grows the other two are tried in its place. So a small join costs what it costs PostgreSQL,
 * and wrong statistics cost a few milliseconds.
 *
 * A seeded sample must not depend on who went first. It is therefore defined by the data alone:
 *
 *   a join of at most ranked_rows() rows    its rows are ranked by hash, however they were found
 *   else, if the pilot of KeyJoin says so   look-ups
 *   else                                    GroupSample
 *
 * The plan can deliver only the first of these, and is dropped as soon as it yields one row more.
 */
#include "pg/nodes/plan_tree.h"
#include "report/prices.h"
#include "report/reason.h"
#include "rows/strategies/group_sample.h"
#include "rows/strategies/olken.h"
#include "rows/strategies/plan_meter.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{
namespace
{

/* In microseconds. */
constexpr double pilot_work_per_page = 0.25;
constexpr double glance_work = 2'000;
constexpr double first_review = 1'000;
constexpr double least_patience = 20'000;

/* In the planner's units: a plan that is worth trying although the inputs are small. */
constexpr double trial_plan_cost = 250'000;

/* Beyond this many rows of the join to a page of its inputs, counting is the quicker. */
constexpr double most_rows_per_page = 4;

/* Where narrowing can do what the plan does, few rows need to be ranked. */
constexpr uint64 pages_per_ranked_row = 32;

/* A finder that ends within so many rows has cost next to nothing. */
constexpr uint64 glance_rows = 256;

/* Counting in an index is worth its set-up only if the last join multiplies the rows. */
bool fans_out(const Plan *plan)
{
    constexpr double least_fan_out = 4;

    return !IsA(plan, NestLoop) || plan->plan_rows >= least_fan_out * outerPlan(plan)->plan_rows;
}

class Automatic final : public Sampler, PlanMeter::Watcher
{
public:
    Automatic(const Description &description, ListOf<Input> inputs, PlanState *plan)
        : description_(description), inputs_(inputs),
          plan_(description.may_compute_join() ? plan : nullptr), context_(CurrentMemoryContext),
          counting_(description, inputs)
    {
    }

    DrawnSample draw(Execution &execution) override
    {
        execution_ = &execution;
        drawn_ = {};
        stage_ = Stage::LookingUp;
        counting_.restart();

        head_start_ = 0;
        if (plan_goes_first())
            return race(first_review);

        /* Even a glance at a finder that promises nothing may have to build a large bitmap. */
        if (has_finder(false) && look_up(glance_work))
            return drawn_;
        if (!is_narrow_at_a_glance() && look_up(INFINITY))
            return drawn_;
        if ((head_start_ = head_start()) > 0)
            return race(head_start_);
        count();
        return drawn_.sample != nullptr
                   ? drawn_
                   : sample_computed_join(execution, execution.report.computed_join_reason);
    }

    void predict(double rows, Report &report) const override
    {
        if (plan_goes_first())
        {
            report.strategy = Strategy::Naive;
            report.computed_join_reason = Reason::PlanIsCheap;
        }
        else
            report.strategy = key_join() != nullptr && key_join()->is_worth_trying(rows)
                                  ? Strategy::Olken
                                  : Strategy::GroupSample;
    }

private:
    enum class Stage
    {
        LookingUp,
        Counting,
        Computing /* the other ways have declined */
    };

    /* Searching the indexes waits until it is needed: a cheap plan should not pay for it. */
    const KeyJoin *key_join() const
    {
        if (!std::exchange(has_sought_key_join_, true))
        {
            MemoryContext caller = MemoryContextSwitchTo(context_);

            key_join_ = KeyJoin::fit(description_, inputs_);
            MemoryContextSwitchTo(caller);
        }
        return key_join_;
    }

    /* Zero where a join cannot be ranked alike in both ways, or its size is not known in time. */
    uint64 ranked_rows() const
    {
        if (!description_.must_repeat || !description_.may_compute_join() ||
            !description_.weights.empty())
            return 0;
        for (Input *input : inputs_)
            if (input->as_heap() == nullptr && input->spec.contributes)
                return 0;
        if (description_.has_holes() && !description_.strata.empty())
            return 0;
        if (counting_.has_other_index_condition() && key_join() == nullptr)
            return static_cast<uint64>(most_rows_per_page) * pages_of(inputs_);
        return pages_of(inputs_) / pages_per_ranked_row;
    }

    bool counts_in_indexes() const
    {
        return counting_.only_narrowing() != nullptr &&
               counting_.only_narrowing()->beats_nested_loops();
    }

    /* Whether the plan is mostly one sequential scan, for which narrowing has a quicker pass. */
    bool passes_faster(const Plan *plan) const
    {
        constexpr double fewest_pages = 1'000;
        constexpr double most_cost_per_page = 4;
        const Narrowing *narrowing = counting_.only_narrowing();
        const double pages =
            narrowing != nullptr ? static_cast<double>(narrowing->pages_between_indexes()) : 0;

        return pages >= fewest_pages && plan->total_cost >= pages &&
               plan->total_cost <= most_cost_per_page * pages;
    }

    bool plan_goes_first() const
    {
        if (plan_ == nullptr)
            return false;

        const auto pages = static_cast<double>(pages_of(inputs_));
        const Plan *plan = plan_->plan;
        const double own_cost = description_.computed_join.cost_of_other_inputs;

        if (has_copies() || (description_.must_repeat && ranked_rows() == 0))
            return false;

        /*
         * The planner can only guess at the rows of such a join. Narrowing cannot follow it from a
         * selective filter, and rejection may well be hopeless.
         */
        if (counting_.has_other_index_condition() && key_join() == nullptr &&
            (has_finder(true) ||
             (description_.has_holes() && plan->total_cost <= pages + trial_plan_cost)))
            return true;

        /* With a seed, the plan's work is lost if it yields more rows than are ranked. */
        const double overshoot =
            description_.must_repeat ? plan->plan_rows / static_cast<double>(ranked_rows()) : 0;

        if (overshoot > 4 || passes_faster(plan) ||
            ((fans_out(plan) || overshoot > 0.5) && counts_in_indexes()))
            return false;
        return pages + own_cost >= fewest_indexed_pages && plan->total_cost <= pages + own_cost &&
               (own_cost > 0 || plan->plan_rows <= most_rows_per_page * pages);
    }

    /*
     * The planner may be wrong about a plan that follows indexes. Unless the plan is sure to cost
     * about as much as counting will, it runs for a part of that first, and the two take a bounded
     * multiple of what it would alone.
     */
    double head_start()
    {
        constexpr double share = 2.0 / 3;

        if (plan_ == nullptr || description_.must_repeat || has_copies())
            return 0;

        /* Narrowing would run the plans of the other inputs. */
        const double stored = price::planner_unit * description_.computed_join.cost_of_other_inputs;
        const double sure = price::planner_unit * sure_cost_of(plan_->plan, true);
        const double left =
            stored > glance_work && share * stored > sure ? stored : counting_.narrow(*execution_);
        const double work =
            share * std::min(left, counting_.work_for_skimming(description_) + stored);

        return work > std::max(first_review, sure) ? work : 0;
    }

    bool has_copies() const
    {
        for (const Input *input : inputs_)
            if (input->has_copies)
                return true;
        return false;
    }

    DrawnSample race(double first_work)
    {
        Report &report = execution_->report;
        ComputedJoin join(*execution_);

        if (meter_ == nullptr)
        {
            MemoryContext caller = MemoryContextSwitchTo(context_);

            meter_ = make<PlanMeter>(plan_);
            MemoryContextSwitchTo(caller);
        }

        meter_->start(*this, first_work);
        if (!join.run(description_.must_repeat ? ranked_rows() : UINT64_MAX) && !settle())
            join.run();
        meter_->stop();

        report.has_abandoned_plan = drawn_.sample != nullptr;
        if (report.has_abandoned_plan)
            return drawn_;
        return join.finish(stage_ == Stage::Computing ? report.computed_join_reason
                                                      : Reason::PlanIsCheap);
    }

    double review(double work) override
    {
        const double promise = std::min(plan_->plan->total_cost,
                                        least_patience + static_cast<double>(pages_of(inputs_)));
        const double patience = std::max(least_patience, price::planner_unit * promise);

        if (stage_ == Stage::Computing)
            return INFINITY;
        if (head_start_ > 0)
            return count() ? 0 : INFINITY;

        /* Until then, only look-ups are tried, and only if they would take less than the plan has.
         */
        if (work < patience)
            return look_up(work) ? 0 : std::min(4 * work, patience);

        if (std::exchange(stage_, Stage::Counting) == Stage::LookingUp)
        {
            if (look_up(INFINITY))
                return 0;
            if (const double left = counting_.narrow(*execution_); left > work)
                return left + least_patience;
        }
        return count() ? 0 : INFINITY;
    }

    bool has_finder(bool is_promising) const
    {
        for (Input *input : inputs_)
            if (const HeapInput *table = input->as_heap();
                table != nullptr && table->finder() != nullptr &&
                table->has_promising_finder() == is_promising)
                return true;
        return false;
    }

    /* Whether a filter turns out to leave so few rows that a pilot of look-ups would be wasted. */
    bool is_narrow_at_a_glance()
    {
        bool has_few_rows = false;

        for (Input *input : inputs_)
            has_few_rows = has_few_rows || (input->as_heap() != nullptr &&
                                            input->as_heap()->find_rows(glance_rows) != nullptr);
        if (!has_few_rows || key_join() == nullptr)
            return false;

        const double left = counting_.narrow(*execution_);

        /* A seeded sample may skip the pilot only where that could not have succeeded. */
        if (description_.must_repeat)
            return counting_.only_narrowing()->rows_found(key_join()->root()) <= ranked_rows();
        return left <= pilot_work_per_page * static_cast<double>(pages_of(inputs_));
    }

    /* These three return whether they have drawn the sample. */
    bool settle()
    {
        return stage_ != Stage::Computing &&
               ((stage_ == Stage::LookingUp && look_up(INFINITY)) || count());
    }

    bool look_up(double limit)
    {
        if (key_join() != nullptr && !execution_->memory.is_overdrawn)
            drawn_ = key_join()->try_draw(*execution_, ranked_rows(), limit);
        if (drawn_.sample != nullptr)
            execution_->report.strategy_reason = Reason::LookupsSuffice;
        return drawn_.sample != nullptr;
    }

    bool count()
    {
        stage_ = Stage::Computing;
        drawn_ = counting_.try_draw(*execution_, ranked_rows());
        if (drawn_.sample != nullptr && execution_->report.walk_reason == Reason::None &&
            drawn_.uncounted == nullptr)
            execution_->report.strategy_reason =
                counts_in_indexes() ? Reason::CountingInIndexes : Reason::CountingIsCheap;
        return drawn_.sample != nullptr;
    }

    const Description &description_;
    ListOf<Input> inputs_;
    PlanState *plan_; /* null if there is none, or it is forbidden */
    MemoryContext context_;
    GroupSample counting_;
    mutable const KeyJoin *key_join_ = nullptr;
    mutable bool has_sought_key_join_ = false;
    PlanMeter *meter_ = nullptr;

    /* Of the sample that is being drawn. */
    Execution *execution_ = nullptr;
    Stage stage_ = Stage::LookingUp;
    double head_start_ = 0; /* of the plan, if look-ups have been tried before it */
    DrawnSample drawn_;
};

} // namespace

Sampler *make_automatic(const Description &description, ListOf<Input> inputs,
                        PlanState *computed_join)
{
    return make<Automatic>(description, inputs, computed_join);
}

} // namespace joinsample
