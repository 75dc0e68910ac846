/*
 * Draws pages in stages until the promise holds, or finds that an exact answer is the better way.
 */
#pragma once

#include "pg/memory/workspace.h"
#include "within/batch/page_join.h"
#include "within/executor/appraisal.h"
#include "within/executor/candidates.h"
#include "within/executor/page_draw.h"
#include "within/executor/plan_price.h"
#include "within/executor/rare_rows.h"
#include "within/totals/tally.h"

namespace joinsample::within
{

struct Question
{
    Promise promise;
    uint64 seed;
    Reason exact_reason; /* why no sample may answer this time */
    bool is_automatic;
};

/* How the question was answered, which EXPLAIN ANALYZE reports. */
struct Findings
{
    enum class Source
    {
        Sample,
        Counting,
        ExactPlan
    };

    Source source = Source::ExactPlan;
    Reason exact_reason = Reason::None;
    const char *table = nullptr; /* whose pages were drawn */
    double pages = 0;            /* that were drawn */
    double pilot_rows = 0;
    double sample_rows = 0;
};

class Survey final : RowConsumer
{
public:
    /* Unless the findings say that the exact plan is to answer, the survey has the answers. */
    static const Survey &conduct(JoinContext &context, Workspace &workspace, const Summary &summary,
                                 const PlanPrice &plan, Question question);

    Survey(JoinContext &context, Workspace &workspace, const Summary &summary,
           const PlanPrice &plan, Question question);

    const Findings &findings() const { return findings_; }
    const Groups &groups(int set) const { return *tally_->groups()[set]; }
    TypedValue answer(Place place) const;
    Estimate estimate(Place place) const;

private:
    /* The pages of one stage, or all the rest. */
    struct Run
    {
        double pages;
        double pages_before;
        double spent_before;
        double plan_price;
    };

    void consume(const Rows &rows) override;

    bool run(bool narrows);
    bool can_narrow_frame() const;
    Reason obstacle() const;
    void allot_memory();
    Reason reason_never_to_sample() const;
    Reason sample();
    Reason reason_to_stop(double next, const Appraisal &appraisal);
    Reason reason_to_miss_groups(double budget);
    void begin_run(double pages);
    void take(const Batch &page);
    bool goes_on();
    bool is_exact(Place place) const;
    void read(const Array<uint64> &pages);
    void count_rare_rows();
    void draw_up_to(double pages, double horizon);
    bool count_the_rest();
    void count_frame(bool skips_drawn);

    double plan_price() const;
    double cost_of_sample(double pages) const;
    double cost_of_counting() const;
    double budget() const;
    double join_rows() const;
    bool counting_pays() const;
    double spent() const;
    Outlook outlook_to(double pages) const;

    JoinContext &context_;
    Workspace &workspace_;
    const Summary &summary_;
    const PlanPrice &plan_;
    Question question_;
    PageJoin *join_;
    Tally *tally_;
    Moments *moments_ = nullptr; /* while a sample is drawn, and if it answers */
    Candidates *candidates_ = nullptr;
    Frame *frame_ = nullptr;
    PageDraw *draw_ = nullptr;
    RareRows *rare_ = nullptr; /* once they have been counted */
    bool may_narrow_ = false;  /* the frame, if a sample of the whole table is not quick */

    double memory_ = 0; /* the bytes that may be used, with temporary files */
    double speed_of_pass_ = 1;
    PageSample sample_ = {};
    double pages_read_ = 0; /* the scouted ones too */
    double spent_on_pages_ = 0;
    double price_of_page_ = 0; /* in this run */
    bool is_scouting_ = false;
    Run run_ = {};
    Reason given_up_ = Reason::None;
    Findings findings_;
};

} // namespace joinsample::within
