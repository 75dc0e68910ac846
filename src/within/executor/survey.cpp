/*
 * Whatever happens, the work stays near the price of PostgreSQL's plan. Pages that were drawn are
 * not lost if the rest is then counted. Where counting does not pay, only a small stake goes on a
 * sample before its end is in sight. And work that outruns its forecast is given up.
 */
#include "within/executor/survey.h"

#include "pg/planning/may_fail.h"

extern "C"
{
#include "executor/nodeHash.h"
#include "utils/guc.h"
}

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

/* The share of the plan's price that is staked on a sample which that plan may replace. */
constexpr double stake = 0.15;

/* Counting is only trusted to beat the plan if it does so by some way. */
constexpr double most_for_counting = 0.9;

/* Work is given up when what is left of it would cost this many times the plan. */
constexpr double overrun = 1.25;

/* A plan that costs this many times a pass over the tables is not one to fall back on. */
constexpr double hopeless = 20;

constexpr uint64 pages_between_checks = 8;
constexpr size_t scouted_runs = 16;

} // namespace

Survey::Survey(JoinContext &context, Workspace &workspace, const Summary &summary,
               const PlanPrice &plan, Question question)
    : context_(context), workspace_(workspace), summary_(summary), plan_(plan), question_(question),
      join_(PageJoin::over(context, Tally::expressions_of(summary), summary.wide_row_width, *this)),
      tally_(make<Tally>(context, summary))
{
}

/* Narrowing the frame takes time in proportion to the rows, which a sample of all pages does not.
 */
const Survey &Survey::conduct(JoinContext &context, Workspace &workspace, const Summary &summary,
                              const PlanPrice &plan, Question question)
{
    auto *survey = make<Survey>(context, workspace, summary, plan, question);

    if (!survey->run(false))
        (survey = make<Survey>(context, workspace, summary, plan, question))->run(true);
    return *survey;
}

/* Returns false if a survey that narrows the frame should take over. */
bool Survey::run(bool narrows)
{
    Reason &reason = findings_.exact_reason = obstacle();

    if (reason != Reason::None)
        return true;

    HeapInput &table = *join_->root.input->as_heap();

    candidates_ = make<Candidates>(context_, summary_, join_->root);
    may_narrow_ = !narrows && can_narrow_frame();
    if (may_narrow_ && reason_never_to_sample() != Reason::None)
        return false;

    allot_memory();
    frame_ = make<Frame>(context_.memory, table, narrows ? &plan_ : nullptr);
    draw_ = make<PageDraw>(context_.memory, *frame_, question_.seed);
    sample_.population = static_cast<double>(frame_->pages());
    speed_of_pass_ = narrows ? 1 : speed_of_pass(context_, table);

    reason = sample();
    findings_.table = table.spec.name;
    findings_.pages = sample_.pages;
    (reason == Reason::None ? findings_.sample_rows : findings_.pilot_rows) = tally_->join_rows();
    if (reason == Reason::None)
        findings_.source = Findings::Source::Sample;
    else if (count_the_rest())
        findings_.source = Findings::Source::Counting;
    else if (given_up_ != Reason::None && given_up_ != Reason::SampleTooLarge)
        reason = given_up_;
    join_->close();
    return findings_.source != Findings::Source::ExactPlan || !may_narrow_ ||
           given_up_ != Reason::None;
}

/* The plan's scan must be known to be that of the root, and its pages be worth finding. */
bool Survey::can_narrow_frame() const
{
    HeapInput &table = *join_->root.input->as_heap();

    for (Input *input : context_.inputs)
        if (input != &table &&
            (input->as_heap() == nullptr || input->spec.table == table.spec.table))
            return false;
    return Frame::can_be_narrowed(table, plan_);
}

Reason Survey::obstacle() const
{
    if (join_ == nullptr)
        return Reason::JoinHasNoRoot;

    /* Where the plan follows an index from another table, it may never meet the offending row. */
    if (question_.is_automatic && context_.inputs.size() > 1)
        for (Input *input : context_.inputs)
            for (const Expression *filter : input->spec.filters)
                if (!plan_.scans_whole(*input) && may_fail(filter->expr))
                    return Reason::ConditionMayFail;
    return tally_->obstacle();
}

/* Temporary files are only for a report that needs them either way. */
void Survey::allot_memory()
{
    constexpr double for_batches = 512 * 1024;
    constexpr double least_with_files = 32 * 1024 * 1024;
    constexpr double growth_with_files = 4; /* they are read at random, so batches soon do better */
    const auto limit = static_cast<double>(get_hash_memory_limit());
    double passes = 0;

    for (Input *input : context_.inputs)
        passes += static_cast<double>(live_pages(*input)) * price::usual_page;
    workspace_.is_watched = true;
    workspace_.spare_files();
    memory_ = limit + for_batches;
    if (plan_.expected() > hopeless * passes)
        memory_ = std::max(growth_with_files * limit, least_with_files) +
                  growth_with_files * join_->memory_needed();
    else if (plan_.needs_files())
        memory_ = std::max(growth_with_files * limit, least_with_files);
    else
        workspace_.forbid_files();
}

Reason Survey::reason_never_to_sample() const
{
    if (question_.promise.error == 0)
        return Reason::NoErrorAllowed;
    for (const Reason reason : {summary_.goal.exact_reason, question_.exact_reason})
        if (reason != Reason::None)
            return reason;
    return may_miss_groups(summary_.goal, question_.promise) ? Reason::None
                                                             : candidates_->obstacle();
}

/*
 * A sample that stops at its first narrow interval tends to be one that has missed something. So a
 * sample must have the size that the stage before it asked for, and must itself ask for no more.
 *
 * Returns why the answer has to be exact, if it has.
 */
Reason Survey::sample()
{
    const Reason never = reason_never_to_sample();
    Appraisal appraisal = {{0, HUGE_VAL}, false};

    if (never != Reason::None)
    {
        /* The first pages at least show what counting would cost. */
        if (reason_to_stop(first_pages, appraisal) == Reason::None)
            draw_up_to(first_pages, first_pages);
        return never;
    }

    if (!frame_->is_narrowed() && !may_narrow_)
        count_rare_rows();
    moments_ = &tally_->begin_sample();
    for (double next = first_pages;;)
    {
        if (const Reason reason = reason_to_stop(next, appraisal); reason != Reason::None)
            return reason;

        const bool was_asked_for = next >= appraisal.needed.enough;

        findings_.pilot_rows = tally_->join_rows();

        /* A table is read ahead of need only if the exact plan will not make that a waste. */
        draw_up_to(next, counting_pays() ? std::max(next, appraisal.needed.at_least) : next);
        if (given_up_ != Reason::None || join_->is_empty() || moments_->has_mixed_groups())
            return Reason::SampleTooLarge;

        moments_->end_stage(sample_, join_->fan_out(), join_->rows_on_page());
        appraisal =
            appraise(context_, summary_, question_.promise, tally_->groups(), *moments_, sample_);
        appraisal.needed.include({0, fewest_pages});

        /* An unmet value might yet belong to a group that is taken to be exact. */
        if (rare_ != nullptr && rare_->has_met_all_common_values())
            appraisal.needs_all_groups = false;
        else if (rare_ != nullptr && moments_->exact_groups() > 0 &&
                 next >= appraisal.needed.enough)
            return Reason::GroupMayBeMissing;
        if (was_asked_for && next >= appraisal.needed.enough)
            return appraisal.needs_all_groups ? reason_to_miss_groups(budget()) : Reason::None;
        next = std::ceil(
            std::clamp(spare * appraisal.needed.enough, least_growth * next, most_growth * next));
    }
}

Reason Survey::reason_to_stop(double next, const Appraisal &appraisal)
{
    const PagesNeeded needed = appraisal.needed;
    const double likely = std::max(next, needed.at_least);

    if (likely > most_of_pages * sample_.population)
        return Reason::SampleTooLarge;

    const double plan = plan_price();
    const double budget = this->budget();

    /* The first pages may yet show the groups that a LIMIT leaves out. */
    const bool lists =
        appraisal.needs_all_groups &&
        (sample_.pages >= fewest_pages || !may_miss_groups(summary_.goal, question_.promise));
    const double listing = lists ? candidates_->likely_cost() : 0;

    if (lists && candidates_->obstacle() != Reason::None)
        return candidates_->obstacle();

    /* The first pages go ahead in any case: until then, costs are mere guesses. */
    if (sample_.pages > 0 && cost_of_sample(likely) + listing > budget)
        return cost_of_sample(likely) > budget ? Reason::SampleTooLarge : Reason::GroupMayBeMissing;

    /* Counting goes on from where the sample ends. The plan would start again. */
    if (counting_pays() ||
        spent() + cost_of_sample(next) + (next >= needed.enough ? listing : 0) <= stake * plan)
        return Reason::None;

    /* More is only spent on a sample that has all the groups, and whose end is in sight. */
    if (needed.enough > most_of_pages * sample_.population ||
        cost_of_sample(std::max(next, needed.enough)) > budget)
        return Reason::SampleTooLarge;
    return lists ? reason_to_miss_groups(stake * plan) : Reason::None;
}

Reason Survey::reason_to_miss_groups(double budget)
{
    if (candidates_->obstacle() != Reason::None)
        return candidates_->obstacle();
    return candidates_->are_all_among(tally_->groups(), budget) && !workspace_.is_overdrawn
               ? Reason::None
               : Reason::GroupMayBeMissing;
}

/* With a few more than were met, as a sample without any says little. */
double Survey::join_rows() const
{
    constexpr double unmet_rows = 3;

    return sample_.pages == 0 ? plan_.expected_join_rows()
                              : (tally_->join_rows() + unmet_rows) * sample_.population /
                                    std::max(sample_.pages, pages_read_);
}

double Survey::plan_price() const
{
    return sample_.pages == 0 ? plan_.expected() : plan_.given(join_rows(), tally_->hidden_cost());
}

/* Of the pages that a sample of this size still lacks. Their rows go into the moments too. */
double Survey::cost_of_sample(double pages) const
{

    const Outlook outlook = outlook_to(pages);

    return outlook.pages_ahead * (join_->cost_of_page() + price::drawn_page) +
           join_->cost(outlook) + tally_->cost(outlook) + tally_->cost_of_moments(outlook);
}

double Survey::cost_of_counting() const
{
    const Outlook outlook = outlook_to(sample_.population);

    return sample_.population * join_->cost_of_page() / speed_of_pass_ + join_->cost(outlook) +
           tally_->cost(outlook);
}

bool Survey::counting_pays() const
{
    return !may_narrow_ && cost_of_counting() <= most_for_counting * plan_price();
}

/* The most that is worth spending on the rest of a sample. */
double Survey::budget() const
{
    return most_of_cost * std::min({cost_of_counting(), plan_price(),
                                    may_narrow_ ? 2 * join_rows() * price::index_entry : HUGE_VAL});
}

Outlook Survey::outlook_to(double pages) const
{
    return {pages_read_, pages - sample_.pages, memory_};
}

double Survey::spent() const
{
    return spent_on_pages_ + join_->spent() + tally_->spent();
}

void Survey::begin_run(double pages)
{
    run_ = {pages, pages_read_, spent(), plan_price()};
}

void Survey::consume(const Rows &rows)
{
    if (is_scouting_)
        moments_->scout(rows);
    else if (const Rows &common = rare_ != nullptr ? rare_->common_among(rows) : rows;
             common.count > 0)
        tally_->add(common);
}

/* Until it is tried, there is no telling how many pairs a many-to-many join makes on the way. */
void Survey::take(const Batch &page)
{
    join_->join(page);
    if (moments_ != nullptr && !is_scouting_)
        moments_->end_page();
    spent_on_pages_ += price_of_page_;

    const double done = ++pages_read_ - run_.pages_before;

    if (done > pages_between_checks && done < run_.pages &&
        static_cast<uint64>(done) % pages_between_checks != 0)
        return;

    const double so_far = spent() - run_.spent_before;

    if (so_far > stake * run_.plan_price &&
        so_far / done * (run_.pages - done) > overrun * run_.plan_price)
        given_up_ = Reason::SampleTooLarge;
    else if (static_cast<double>(workspace_.in_use()) > memory_)
        given_up_ = Reason::MemoryIsShort;
}

/* What a pass has read once memory has run out is incomplete. */
bool Survey::goes_on()
{
    if (given_up_ == Reason::None)
        given_up_ = workspace_.is_overdrawn ? Reason::MemoryIsShort : tally_->obstacle();
    return given_up_ == Reason::None;
}

void Survey::read(const Array<uint64> &pages)
{
    begin_run(static_cast<double>(pages.size()));
    price_of_page_ = join_->cost_of_page() + price::drawn_page;
    for (size_t i = 0; goes_on() && i < pages.size(); i++)
        take(join_->scan().read(pages[i], i + 1 < pages.size() ? pages[i + 1] : Input::no_page));
}

/* The rows count as so many pages, since costs are reckoned by the page. */
void Survey::count_rare_rows()
{
    const double budget = stake / 2 * plan_price();
    RareRows *rare =
        RareRows::find(context_, summary_, join_->root, *frame_, question_.seed, budget);

    if (rare == nullptr)
        return;

    const Array<RowRef> &refs = rare->refs();
    const Outlook outlook = {0, static_cast<double>(refs.size()) / price::usual_rows_per_page,
                             memory_};

    if (join_->cost(outlook) > budget)
        return;
    join_->prepare(outlook);
    for (size_t first = 0, end = 0; first < refs.size() && goes_on(); first = end)
    {
        while (end < refs.size() && page_of(refs[end]) == page_of(refs[first]))
            end++;
        join_->join(join_->scan().read_lines(&refs[first], static_cast<int>(end - first)));
    }
    pages_read_ += outlook.pages_ahead;
    rare_ = rare;
}

void Survey::draw_up_to(double pages, double horizon)
{
    join_->prepare(outlook_to(horizon));

    /* A sorted table has its extremes at its ends, and what ANALYZE has not seen is at the end. */
    if (sample_.pages == 0 && moments_ != nullptr && moments_->has_tails())
    {
        is_scouting_ = true;
        read(frame_->ends(scouted_runs));
        is_scouting_ = false;
    }
    read(draw_->more(static_cast<uint64>(pages - sample_.pages)));
    sample_.pages = pages;
}

/* Returns false if the exact plan is to answer instead. */
bool Survey::count_the_rest()
{
    const bool keeps_sample = std::exchange(moments_, nullptr) != nullptr;

    tally_->end_sample();
    if (!goes_on() || !(join_->is_empty() || counting_pays()))
        return false;

    const double price = plan_price();

    if (!join_->is_empty())
        join_->prepare(outlook_to(sample_.population));

    /* In the table's own order, equal keys and floats come out as they do in a serial plan. */
    if (!keeps_sample)
        tally_ = make<Tally>(context_, summary_);
    run_ = {sample_.population - (keeps_sample ? sample_.pages : 0), pages_read_, spent(), price};
    price_of_page_ = join_->cost_of_page() / speed_of_pass_;
    if (!join_->is_empty())
        count_frame(keeps_sample);
    sample_.pages = sample_.population;
    return goes_on();
}

void Survey::count_frame(bool skips_drawn)
{
    const auto visit = [&](const Batch &page) {
        if (!skips_drawn || !draw_->has_drawn(page.page))
            take(page);
        return goes_on();
    };

    if (!frame_->is_narrowed())
        return Pass(context_.workers, join_->scan()).read_while(visit);
    for (const Frame::Run &run : frame_->runs())
        for (uint64 page = run.first_page, end = page + run.pages; page < end; page++)
            if (!visit(join_->scan().read(page, page + 1 < end ? page + 1 : Input::no_page)))
                return;
}

bool Survey::is_exact(Place place) const
{
    return moments_ == nullptr || place.group < moments_->exact_groups();
}

TypedValue Survey::answer(Place place) const
{
    return tally_->answer(place.set, place.group, place.measure,
                          is_exact(place) ? 1 : sample_.expansion());
}

Estimate Survey::estimate(Place place) const
{
    if (!is_exact(place))
        return moments_->estimate(place, question_.promise.confidence);

    const TypedValue exact = answer(place);
    const uint64 rows = row_count(tally_->rows(place.set, place.group, place.measure));

    return exact.is_null() ? Estimate{std::nullopt, std::nullopt, rows}
                           : Estimate::exact(DatumGetFloat8(exact.as(FLOAT8OID)), rows);
}

} // namespace joinsample::within
