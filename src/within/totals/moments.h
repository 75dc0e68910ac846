/*
 * How the measures vary from page to page of a sample, and what else is known of their values.
 */
#pragma once

#include "within/batch/join_step.h"
#include "within/totals/groups.h"
#include "within/totals/measure_reader.h"
#include "within/totals/tails.h"

namespace joinsample::within
{

/* One measure in one group. */
struct Place
{
    int set;
    uint32 group;
    int measure;
};

class Moments
{
public:
    Moments(JoinContext &context, ListOf<Groups> groups, ListOf<MeasureReader> readers);

    /* The groups and the readers must have been given these rows last. */
    void add(const Rows &rows);
    void end_page();

    /* Rows outside the sample, which only show what values there are. */
    void scout(const Rows &rows);
    bool has_tails() const;

    /* The first groups, which were there before the sample. A row of the sample spoils one. */
    uint32 exact_groups() const { return exact_groups_; }
    bool has_mixed_groups() const { return has_mixed_groups_; }

    /* Call before the questions below, and again when the sample has grown. */
    void end_stage(PageSample sample, FanOut fan_out, int rows_on_page);

    /* For the whole join. NaN stands for NULL. */
    double value(Place place) const;

    /* As a multiple of the value. A quantile's depends a little on the confidence. */
    Doubt doubt(Place place, double confidence);

    Estimate estimate(Place place, double confidence);

    /* Whether it is a count, or a sum in which nothing suggests a negative value. */
    bool only_grows(int measure) const;

    /* Of such a measure over all groups, and the doubt about an unmet group as a multiple of it. */
    double total(int measure) const;
    Doubt doubt_about_unmet(int measure) const;
    Doubt doubt_about_unmet_rows() const;

    /* However calm a small sample looks, one row in a thousand may outweigh the rest. */
    double fewest_pages() const;

private:
    struct Cell
    {
        PageTotals totals;
        Triple page = {};
        bool has_value = false; /* of the first argument */
    };

    struct Set
    {
        const Groups &groups;
        Array<Cell> cells;   /* by group and measure */
        Array<Group> kept;   /* the same, if there are quantiles */
        Array<bool> is_open; /* by group: it has rows on this page */
        Array<uint32> open;
    };

    /* One measure over all groups. */
    struct Evidence
    {
        MeasureReader &reader;
        ListOf<Tail> tails = {};
        ValueRange ranges[2] = {};
        double rows = 0;
        double sum = 0;
        double values_met = 0; /* that are not zero */
        Surprise surprise = {};
    };

    size_t index_of(uint32 group, int measure) const
    {
        return size_t{group} * evidence_.size() + measure;
    }
    Cell &cell_at(Place place) const
    {
        return sets_[place.set]->cells[index_of(place.group, place.measure)];
    }
    void open_groups(Set &set, int rows);
    static void note_values(Evidence &evidence, const Rows &rows);
    void add(Set &set, int measure, const Rows &rows);

    ListOf<Set> sets_;
    ListOf<Evidence> evidence_;
    uint32 exact_groups_;
    bool has_mixed_groups_ = false;
    bool keeps_rows_ = false;
    Array<PageRow> kept_rows_;
    uint64 pages_ = 0;
    double join_rows_ = 0;
    PageSample sample_ = {};
    Surprise surprise_in_rows_;
};

} // namespace joinsample::within
