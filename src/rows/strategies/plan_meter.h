#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "nodes/execnodes.h"
}

namespace joinsample
{

/*
 * Counts the work of a running plan, and can end it early: also while it yields no row, as a plan
 * does that was made from wrong statistics and is building a join of billions.
 *
 * Work is in microseconds, roughly. It is reckoned from rows and buffers and not from the clock,
 * because the time would depend a little on which rows are being kept, and so bias the sample.
 */
class PlanMeter
{
public:
    class Watcher
    {
    public:
        /* Returns the total work at which to be asked again, or zero to end the plan. */
        virtual double review(double work) = 0;

    protected:
        ~Watcher() = default;
    };

    /* Lasts as long as the plan, and counts nothing until start(). */
    explicit PlanMeter(PlanState *plan);

    /* The watcher is called from within the plan, in the memory context that is current now. */
    void start(Watcher &watcher, double first_review);

    /* Call once the plan has said that it has no more rows, or is no longer wanted. */
    void stop();

private:
    /* A node finds its tap through its instrumentation. */
    struct Tap
    {
        Instrumentation instrumentation;
        PlanMeter *meter;
        bool is_explained;
    };

    static TupleTableSlot *run_node(PlanState *node);
    void attach(PlanState *node);
    double counted_work() const;
    void check();

    PlanState *plan_;
    ListOf<PlanState> nodes_;
    Watcher *watcher_ = nullptr;
    MemoryContext context_ = nullptr;
    uint64 calls_ = 0;
    double uncharged_ = 0;
    double next_review_ = 0;
    bool has_ended_ = false;
};

} // namespace joinsample
