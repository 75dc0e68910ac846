/*
 * A plan has no field for extensions. But it is copied and cached with its list of the objects
 * that it depends on, in which an item for a catalog cache that does not exist is never matched.
 * Workers get a plan without that list, and so count nothing.
 */
#include "report/decision.h"

#include "pg/memory/side_table.h"
#include "report/reason.h"
#include "report/statements.h"

extern "C"
{
#include "executor/executor.h"
#include "executor/instrument.h"
}

namespace joinsample
{
namespace
{

enum Item : int
{
    DecisionItem = -0x4A53,
    HighIdItem,
    LowIdItem
};

/* One run of a plan that has decisions. */
struct Run
{
    const EState *state;
    Oid user;
    uint64 query_id = 0;
    ListOf<Decision> decisions = {};

    void add(Decision decision)
    {
        for (const Decision *known : decisions)
            if (*known == decision)
                return;

        MemoryContext caller = MemoryContextSwitchTo(state->es_query_cxt);

        decisions.add(make<Decision>(decision));
        MemoryContextSwitchTo(caller);
    }
};

SideTable<Run> runs;

Run *run_of(const EState *state)
{
    return runs.find([&](const Run &run) { return run.state == state; });
}

void add_item(PlannedStmt *plan, Item kind, uint32 value)
{
    PlanInvalItem *item = makeNode(PlanInvalItem);

    item->cacheId = kind;
    item->hashValue = value;
    plan->invalItems = lappend(plan->invalItems, item);
}

uint32 pack(Decision decision)
{
    return static_cast<uint32>(decision.feature) << 16 |
           static_cast<uint32>(decision.outcome) << 8 | static_cast<uint32>(decision.reason);
}

Decision unpack(uint32 bits)
{
    return {static_cast<Feature>(bits >> 16), static_cast<Outcome>(bits >> 8 & 0xFF),
            static_cast<Reason>(bits & 0xFF)};
}

/* Whether a node of the feature has run. Its reports follow the plan's own decisions. */
bool has_report(const Run &run, Feature feature, int planned)
{
    for (int i = planned; i < run.decisions.size(); i++)
        if (run.decisions[i]->feature == feature)
            return true;
    return false;
}

int decisions_in(const PlannedStmt *plan)
{
    int count = 0;

    for (const PlanInvalItem *item : each<PlanInvalItem>(plan->invalItems))
        count += item->cacheId == DecisionItem;
    return count;
}

} // namespace

const char *name_of(Feature feature)
{
    return feature == Feature::OrderByRandom ? "order_by_random" : "error_bound";
}

const char *name_of(Outcome outcome)
{
    constexpr const char *names[] = {"sampled", "counted", "left alone", "would apply", "planned"};

    return names[static_cast<int>(outcome)];
}

void attach_decisions(PlannedStmt *plan, uint64 query_id, ListOf<Decision> decisions)
{
    List *packed = NIL;

    for (const Decision *decision : decisions)
        packed = list_append_unique_int(packed, static_cast<int>(pack(*decision)));
    for (int i = 0; i < list_length(packed); i++)
        add_item(plan, DecisionItem, list_nth_int(packed, i));
    add_item(plan, HighIdItem, query_id >> 32);
    add_item(plan, LowIdItem, static_cast<uint32>(query_id));
}

void report_decision(const PlanState *node, Decision decision)
{
    if (Run *run = run_of(node->state))
        run->add(decision);
}

void begin_recording(QueryDesc *execution)
{
    EState *state = execution->estate;

    if (decisions_in(execution->plannedstmt) == 0 ||
        (state->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY) != 0)
        return;

    Run &run = runs.add(state->es_query_cxt, {state, GetUserId()});

    for (const PlanInvalItem *item : each<PlanInvalItem>(execution->plannedstmt->invalItems))
        if (item->cacheId == DecisionItem)
            run.add(unpack(item->hashValue));
        else if (item->cacheId == HighIdItem || item->cacheId == LowIdItem)
            run.query_id = run.query_id << 32 | item->hashValue;

    /* With all that pg_stat_statements wants, which shares it. */
    if (execution->totaltime == nullptr)
    {
        MemoryContext caller = MemoryContextSwitchTo(state->es_query_cxt);

        execution->totaltime = InstrAlloc(1, INSTRUMENT_ALL, false);
        MemoryContextSwitchTo(caller);
    }
}

void end_recording(QueryDesc *execution)
{
    const Run *run = run_of(execution->estate);

    if (run == nullptr)
        return;
    InstrEndLoop(execution->totaltime);
    for (const Decision *listed : run->decisions)
    {
        Decision decision = *listed;

        if (decision.outcome == Outcome::Planned)
        {
            if (has_report(*run, decision.feature, decisions_in(execution->plannedstmt)))
                continue;
            decision = {decision.feature, Outcome::LeftAlone, Reason::NeverRuns};
        }
        count_statement(run->user, run->query_id, decision, execution->totaltime->total * 1000);
    }
}

} // namespace joinsample
