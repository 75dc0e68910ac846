/*
 * The node that yields the rows of one table in the order of their random keys, filtered.
 *
 * It draws line pointers of the whole table, or the rows that an index finds for its filters, and
 * may go from the first way to the second. It ends when there are no more or the budget is spent.
 */
#pragma once

#include "pg/memory/workspace.h"
#include "sampling/arrivals.h"
#include "sampling/distinct_numbers.h"
#include "scan/decoder.h"
#include "scan/heap/heap_input.h"
#include "scan/parallel/pass.h"
#include "shuffle/executor/budget.h"

extern "C"
{
#include "commands/explain.h"
#include "nodes/extensible.h"
}

namespace joinsample
{

extern const CustomScanMethods deck_methods;

class Deck
{
public:
    /* Null for any other node. */
    static Deck *of(PlanState *node);

    Deck(CustomScanState *node, int flags);

    /* Call before the first row of each run. `sure_price` is that of PostgreSQL's plan. */
    void shuffle(double sure_price);

    TupleTableSlot *next();
    void rescan();
    void end();
    void explain(List *ancestors, ExplainState *state);

    /* Once next() has returned null: whether it has run out of rows, and not of budget. */
    bool is_exhausted() const { return stage_ == Stage::Exhausted; }

    /* Says that the last row has led to a row of the SELECT. */
    void keep();
    bool has_kept(Datum table, Datum place) const;

    /* Calls visit(values, count) with the weights of all rows that pass the filters. */
    template <class Visit>
    void read_weights(Visit visit)
    {
        auto *scan = workspace_.make<InputScan>(*table_, row_, filters_,
                                                Expressions{list_make1(spec_.weight)});

        Pass(workers_, *scan).read_all([&](const Batch &batch) {
            visit(*batch.columns[0], batch.count);
        });
    }

    const char *table_name() const { return spec_.table.name; }
    const Node *weight() const { return as_node(spec_.weight->expr); }
    void release_pins();

    Arrivals &arrivals() { return arrivals_; }
    Budget &budget() { return budget_; }
    Workspace &workspace() { return workspace_; }
    int workers_launched() const { return workers_.launched; }

private:
    enum class Stage
    {
        Table,
        Matches,
        Exhausted,
        Spent
    };

    /* Consecutive pages that are not pruned. */
    struct PageSpan
    {
        uint64 pages_before;
        uint64 first_page;
    };

    void open();
    void list_live_pages();
    bool list_matches();
    void choose_stage();
    RowRef draw_line();
    RowRef draw_match();

    CustomScanState *node_;
    DeckSpec spec_;
    WideRow row_;
    Expressions filters_; /* policies first */
    PlanState *finder_;   /* yields a bitmap */
    Workspace workspace_;
    Workers workers_;

    /* These wait for the first run. */
    HeapInput *table_ = nullptr;
    Decoder *decoder_ = nullptr;
    double trial_price_ = 0;

    /* Of one run. */
    Stage stage_ = Stage::Spent;
    Arrivals arrivals_{0};
    Budget budget_;
    Array<PageSpan> spans_;
    uint64 live_pages_ = 0;
    bool has_run_finder_ = false;
    Array<RowRef> matches_;
    NumberSet *kept_ = nullptr;
    RowRef last_ = no_row;

    /* For EXPLAIN, of all runs. */
    uint64 trials_ = 0;
    uint64 matches_found_ = 0;
};

} // namespace joinsample
