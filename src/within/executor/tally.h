#pragma once

#include "within/batch/arithmetic.h"
#include "within/batch/costs.h"
#include "within/batch/join_step.h"
#include "within/executor/groups.h"
#include "within/executor/tails.h"

namespace joinsample::within
{

/* Adds up the rows of the join for each estimate and group, one page of the root after another. */
class Tally final : public RowConsumer
{
public:
    enum class Purpose
    {
        Scouting, /* the rows only show what values there are */
        Sample,
        Census /* all the other pages will follow, so no variance is needed */
    };

    Tally(JoinContext &context, const Summary &summary);

    /* All that it evaluates. */
    Expressions expressions() const { return expressions_; }

    /* Why it cannot answer, or null. */
    const char *obstacle() const { return obstacle_; }

    void consume(const Rows &rows) override;
    void end_page();

    Purpose purpose = Purpose::Sample;

    Cost cost(Outlook outlook) const { return outlook.rows_ahead(rows_taken_) * cost_of_row_; }
    Cost spent() const { return rows_taken_ * cost_of_row_; }
    double join_rows() const { return join_rows_; }
    bool has_tails() const { return !tails_.empty(); }

    /* For all estimates of the groups so far to be within this share of the truth. */
    PagesNeeded pages_needed(double share, double confidence, PageSample sample, FanOut fan_out,
                             int rows_on_page);

    /* Whether rounding may have left nothing of a sum that the server would work out exactly. */
    bool has_lost_digits() const;

    const Groups &groups(int set) const { return sets_[set]->groups; }
    Estimate estimate(int set, uint32 group, int measure, PageSample sample, double confidence);

private:
    /* One estimate in one group. */
    struct Cell
    {
        PageTotals totals;
        Triple page = {};
        bool has_value = false; /* of the first argument */
    };

    struct Set
    {
        Groups groups;
        Array<Cell> cells;   /* by group and estimate */
        Array<Group> kept;   /* the same, if there are quantiles */
        Array<bool> is_open; /* by group: it has rows on this page */
        Array<uint32> open;
    };

    /* The estimate's arguments. */
    struct Reader
    {
        const Measure &measure;
        Formula *filter = nullptr;
        ListOf<NumberFormula> arguments = {};
        double fraction = 0;
        ListOf<Tail> tails = {};
        ValueRange ranges[2] = {};
        double rows_taken = 0;
    };

    void add_reader(JoinContext &context, const Measure &measure);
    void open_groups(Set &set, const Rows &rows);
    Selection read(Reader &reader, const Rows &rows);
    double typical_value(const Set &set, int row, Selection selection) const;
    void add(Set &set, int measure, const Rows &rows, Selection selection);
    void keep(Set &set, int measure, Selection selection);
    Surprise surprise_for(const Reader &reader, FanOut fan_out) const;
    size_t place_of(uint32 group, int measure) const;

    Expressions expressions_;
    ListOf<KeyValues> keys_;
    ListOf<Set> sets_;
    ListOf<Reader> readers_;
    ListOf<Tail> tails_;
    const char *obstacle_ = nullptr;

    bool keeps_rows_ = false;
    Array<PageRow> kept_rows_;
    uint64 pages_ = 0;
    double rows_taken_ = 0;
    double join_rows_ = 0;
    Cost cost_of_row_ = 0;

    /* Of the estimate that was read last. */
    double numbers_[2][page_capacity] = {};
    bool has_first_[page_capacity] = {};
    uint16 selected_[page_capacity] = {};
};

} // namespace joinsample::within
