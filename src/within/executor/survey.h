#pragma once

#include "within/batch/page_join.h"
#include "within/executor/candidates.h"
#include "within/executor/page_draw.h"
#include "within/executor/tally.h"

namespace joinsample::within
{

struct Question
{
    double share; /* the error that is allowed */
    double confidence;
    uint64 seed;
    Cost exact_cost; /* of PostgreSQL's plan */
};

/* How the question was answered, which EXPLAIN ANALYZE reports. */
struct Outcome
{
    enum class Source
    {
        Sample,
        Counting,
        ExactPlan
    };

    Source source = Source::ExactPlan;
    const char *exact_reason = nullptr;
    const char *table = nullptr; /* whose pages were drawn */
    double pages = 0;            /* that were drawn */
    double pilot_rows = 0;
    double sample_rows = 0;
};

/* Draws pages in stages until the bound holds, or finds that an exact answer is the better way. */
class Survey
{
public:
    Survey(JoinContext &context, const Summary &summary, Question question);

    /* Unless the exact plan is to answer, the tally then has the answers. */
    Outcome run();

    const Groups &groups(int set) const { return tally_.groups(set); }
    Estimate estimate(int set, uint32 group, int measure);

private:
    /* The pages of one stage, or all the rest. */
    struct Run
    {
        double pages;
        double pages_before;
        Cost spent_before;
    };

    const char *sample();
    const char *reason_to_stop(double next, PagesNeeded needed);
    void begin_run(double pages);
    void take(const Batch &page);
    void read(const Array<uint64> &pages);
    void draw_up_to(double pages, double horizon);
    bool has_all_groups();
    bool count_the_rest();
    Cost cost_up_to(double pages) const;
    bool counting_pays() const;
    Cost spent() const;
    Outlook outlook_to(double pages) const;

    JoinContext &context_;
    const Summary &summary_;
    Question question_;
    Tally tally_;
    PageJoin *join_;
    Candidates *candidates_ = nullptr;
    PageDraw *draw_ = nullptr;
    PageSample sample_ = {};
    double pages_read_ = 0; /* the scouted ones too */
    Run run_ = {};
    bool has_given_up_ = false;
    Outcome outcome_;
};

} // namespace joinsample::within
