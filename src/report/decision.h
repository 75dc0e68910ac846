/*
 * What an automatic feature made of one SELECT, and how that reaches the view of statements.
 */
#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "executor/execdesc.h"
}

namespace joinsample
{

enum class Reason : uint8;

enum class Feature : uint8
{
    OrderByRandom,
    ErrorBound
};

enum class Outcome : uint8
{
    Sampled,
    Counted,
    LeftAlone,
    WouldApply,
    Planned /* a node of ours is in the plan, and will tell */
};

const char *name_of(Feature feature);
const char *name_of(Outcome outcome);

struct Decision
{
    Feature feature;
    Outcome outcome;
    Reason reason = {};

    bool operator==(const Decision &other) const
    {
        return feature == other.feature && outcome == other.outcome && reason == other.reason;
    }
};

/* Has every run of the plan counted under these decisions, also once it is cached. */
void attach_decisions(PlannedStmt *plan, uint64 query_id, ListOf<Decision> decisions);

/* For a node that an automatic feature has planned. Repeats within one run count once. */
void report_decision(const PlanState *node, Decision decision);

/* Call these after the executor has started, and before it ends. */
void begin_recording(QueryDesc *execution);
void end_recording(QueryDesc *execution);

} // namespace joinsample
