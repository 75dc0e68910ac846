/*
 * What PostgreSQL's plan for the exact query would take, in microseconds. All of a survey's budgets
 * are shares of this, so it errs on the low side.
 */
#pragma once

#include "scan/heap/heap_input.h"

namespace joinsample::within
{

/* What the three kinds of index scan have in common. */
struct IndexSearch
{
    const PlanState *node;
    Relation index;
    ScanKey keys;
    int key_count;

    /* For the keys that are not constants. */
    ExprContext *context;
    IndexRuntimeKeyInfo *late_keys;
    int late_key_count;
};

/* Without keys unless the scan goes by one index. */
IndexSearch index_search_of(ScanState *scan);

class PlanPrice
{
public:
    explicit PlanPrice(PlanState *plan);

    /* Call before each run: under new parameters, other partitions are pruned. */
    void update();

    /* As the planner expects it. */
    double expected() const;

    /* Once more is known of the join's rows. Each also has a cost that the planner leaves out. */
    double given(double join_rows, double hidden_cost) const;

    double expected_join_rows() const { return join_rows_ * live_share_; }

    /* Whether the plan tests the table's conditions on all its rows. */
    bool scans_whole(Input &table) const;

    /* The plan's only scan of the table, if that runs once and by a condition on one B-tree. */
    ScanState *range_scan_of(Oid table) const;

    /* Whether it is expected to outgrow work_mem. */
    bool needs_files() const { return needs_files_; }

private:
    /* An Append or a MergeAppend that is pruned as it runs, by values from outside the plan. */
    struct Pruned
    {
        PartitionPruneState *pruning;
        PlanState **children;
        Cost cost; /* of them all */
    };

    template <class Gathering>
    void note_gather(const Gathering *gather);
    void note(PlanState *node);
    void note_append(const List *planned, PlanState **children, int count,
                     PartitionPruneState *pruning);
    double by_rows(double join_rows) const;
    ScanState *only_scan_of(Oid table) const;

    PlanState *plan_;
    Bitmapset *fixed_parameters_; /* that keep their values through one run */
    int workers_ = 0;
    double join_rows_ = -1;
    bool needs_files_ = false;
    ListOf<ScanState> table_scans_;
    int index_scans_ = 0;

    double for_rows_ = 0; /* what the planner leaves out of its cost, in microseconds */

    Cost certain_ = 0; /* of all that finds its rows without an index */
    Cost scans_ = 0;   /* of all that reads rows */
    Cost pruned_at_start_ = 0;
    ListOf<Pruned> appends_;
    double live_share_ = 1;
};

} // namespace joinsample::within
