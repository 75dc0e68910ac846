#include "within/executor/survey.h"

namespace joinsample::within
{
namespace
{

constexpr double first_pages = 16;
constexpr double fewest_pages = 64;

/* Each stage makes the sample larger by a factor between these. */
constexpr double least_growth = 1.1;
constexpr double most_growth = 4;

/* Without a little to spare, every other stage would fall just short. */
constexpr double spare = 1.03;

/* Beyond these shares of the pages, or of the exact answer's cost, a sample saves too little. */
constexpr double most_of_pages = 0.5;
constexpr double most_of_cost = 0.8;

/* The share of the exact plan's cost that is staked on a sample which that plan may replace. */
constexpr double stake = 0.1;

/* Counting is only trusted to beat the exact plan if it does so by some way. */
constexpr double most_for_counting = 0.9;

/* Work that is heading for this many times the exact plan's cost is given up. */
constexpr double overrun = 3;

/* Digits that were lost are worth this many times the work so far. */
constexpr double price_of_digits = 100;

constexpr size_t scouted_partitions = 16;

constexpr char sample_too_large[] = "a sample for this bound would save too little";
constexpr char group_is_missing[] = "a group may be missing from the sample";

} // namespace

Survey::Survey(JoinContext &context, const Summary &summary, Question question)
    : context_(context), summary_(summary), question_(question), tally_(context, summary),
      join_(PageJoin::over(context, tally_.expressions(), summary.wide_row_width, tally_))
{
}

Outcome Survey::run()
{
    outcome_.exact_reason = join_ == nullptr ? join_has_no_root : tally_.obstacle();
    if (outcome_.exact_reason != nullptr)
        return outcome_;

    HeapInput &table = *join_->root.input->as_heap();

    candidates_ = make<Candidates>(context_, summary_, join_->root);
    draw_ = make<PageDraw>(context_.memory, table, question_.seed);
    sample_.population = static_cast<double>(live_pages(table));

    outcome_.exact_reason = sample();
    outcome_.table = table.spec.name;
    outcome_.pages = sample_.pages;
    if (outcome_.exact_reason == nullptr)
    {
        outcome_.source = Outcome::Source::Sample;
        outcome_.sample_rows = tally_.join_rows();
    }
    else
    {
        outcome_.pilot_rows = tally_.join_rows();
        if (count_the_rest())
            outcome_.source = Outcome::Source::Counting;
    }
    join_->close();
    return outcome_;
}

/*
 * A sample that stops at its first narrow interval tends to be one that has missed something. So a
 * sample must have the size that the stage before it asked for, and must itself ask for no more.
 *
 * Returns why the answer has to be exact, or null.
 */
const char *Survey::sample()
{
    const char *never = question_.share == 0 ? "no error is allowed" : candidates_->obstacle();
    PagesNeeded needed = {0, HUGE_VAL};

    for (double next = first_pages;;)
    {
        if (const char *reason = reason_to_stop(next, needed))
            return never != nullptr ? never : reason;

        const bool was_asked_for = next >= needed.enough;

        outcome_.pilot_rows = tally_.join_rows();

        /* A table is read ahead of need only if the exact plan will not make that a waste. */
        draw_up_to(next, counting_pays() ? std::max(next, needed.at_least) : next);
        if (has_given_up_)
            return never != nullptr ? never : sample_too_large;

        /* The first pages have at least shown what counting would cost. */
        if (never != nullptr)
            return never;

        needed = tally_.pages_needed(question_.share, question_.confidence, sample_,
                                     join_->fan_out(), join_->rows_on_page());
        needed.include({0, fewest_pages});
        if (was_asked_for && next >= needed.enough)
            return has_all_groups() ? nullptr : group_is_missing;
        next =
            std::ceil(std::clamp(spare * needed.enough, least_growth * next, most_growth * next));
    }
}

const char *Survey::reason_to_stop(double next, PagesNeeded needed)
{
    const double likely = std::max(next, needed.at_least);

    if (likely > most_of_pages * sample_.population)
        return sample_too_large;

    const Cost exact = std::min(cost_up_to(sample_.population), question_.exact_cost);

    /* The first pages go ahead in any case: until then, costs are mere guesses. */
    if (sample_.pages > 0 && cost_up_to(likely) + candidates_->cost() > most_of_cost * exact)
        return sample_too_large;

    /* Counting goes on from where the sample ends. The exact plan would start again. */
    if (counting_pays())
        return nullptr;
    if (spent() + cost_up_to(next) + (next >= needed.enough ? candidates_->cost() : 0) <=
        stake * question_.exact_cost)
        return nullptr;

    /* More is only spent on a sample that has all the groups, and whose end is in sight. */
    if (needed.enough > most_of_pages * sample_.population ||
        cost_up_to(std::max(next, needed.enough)) > most_of_cost * exact ||
        candidates_->cost() > stake * question_.exact_cost)
        return sample_too_large;
    return has_all_groups() ? nullptr : group_is_missing;
}

Cost Survey::cost_up_to(double pages) const
{
    return join_->cost(outlook_to(pages)) + tally_.cost(outlook_to(pages));
}

bool Survey::counting_pays() const
{
    return cost_up_to(sample_.population) <= most_for_counting * question_.exact_cost;
}

Outlook Survey::outlook_to(double pages) const
{
    return {pages_read_, pages - sample_.pages};
}

Cost Survey::spent() const
{
    return join_->spent(pages_read_) + tally_.spent();
}

void Survey::begin_run(double pages)
{
    run_ = {pages, pages_read_, spent()};
}

/* Until it is tried, there is no telling how many pairs a many-to-many join makes on the way. */
void Survey::take(const Batch &page)
{
    join_->join(page);
    tally_.end_page();
    pages_read_++;

    const Cost so_far = spent() - run_.spent_before;

    has_given_up_ =
        so_far > stake * question_.exact_cost &&
        so_far / (pages_read_ - run_.pages_before) * run_.pages > overrun * question_.exact_cost;
}

void Survey::read(const Array<uint64> &pages)
{
    begin_run(static_cast<double>(pages.size()));
    for (size_t i = 0; i < pages.size() && !has_given_up_; i++)
        take(join_->scan().read(pages[i], i + 1 < pages.size() ? pages[i + 1] : Input::no_page));
}

void Survey::draw_up_to(double pages, double horizon)
{
    join_->prepare(outlook_to(horizon));

    /* A sorted table has its extremes at its ends, and what ANALYZE has not seen is at the end. */
    if (sample_.pages == 0 && tally_.has_tails())
    {
        tally_.purpose = Tally::Purpose::Scouting;
        read(draw_->ends(scouted_partitions));
        tally_.purpose = Tally::Purpose::Sample;
    }
    read(draw_->more(static_cast<uint64>(pages - sample_.pages)));
    sample_.pages = pages;
}

bool Survey::has_all_groups()
{
    const double *possible = candidates_->count();

    for (int set = 0; set < summary_.sets.size(); set++)
        if (tally_.groups(set).size() < possible[set])
            return false;
    return true;
}

/* Returns false if the exact plan is to answer instead. */
bool Survey::count_the_rest()
{
    if (has_given_up_ || !counting_pays())
        return false;

    join_->prepare(outlook_to(sample_.population));
    tally_.purpose = Tally::Purpose::Census;
    begin_run(sample_.population - sample_.pages);
    Pass(context_.workers, join_->scan()).read_while([&](const Batch &page) {
        if (!draw_->has_drawn(page.page))
            take(page);
        return !has_given_up_;
    });
    sample_.pages = sample_.population;
    return !has_given_up_ &&
           (!tally_.has_lost_digits() || question_.exact_cost > price_of_digits * spent());
}

Estimate Survey::estimate(int set, uint32 group, int measure)
{
    return tally_.estimate(set, group, measure, sample_, question_.confidence);
}

} // namespace joinsample::within
