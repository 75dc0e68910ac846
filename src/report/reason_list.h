/*
 * The table of reasons, as REASON(name, text, hint). It has no include guard: see reason.h.
 *
 * A text that has been released must not change. docs/reasons.md lists those of the automatic
 * features, and a test holds it to this table.
 */
#ifdef REASON

/* Why a join cannot be numbered. */
REASON(LateralItem, "a LATERAL item reads another item in FROM", nullptr)
REASON(TooManyTables, "the join has too many tables", nullptr)
REASON(TooManyTerms, "the outer joins have too many combinations", nullptr)
REASON(VolatileJoinCondition, "a volatile condition applies to more than one table", nullptr)
REASON(VolatileMarker, "a weight or a stratum is volatile", nullptr)
REASON(StrataSpanTables, "the strata come from more than one table", nullptr)
REASON(WeightSpansTables, "a weight reads more than one table", nullptr)
REASON(NaiveIsForced, "joinsample.strategy is naive", nullptr)

/* Why the sampler took the way that it did. */
REASON(PlanIsCheap, "PostgreSQL's plan costs less than reading the inputs", nullptr)
REASON(LookupsSuffice, "indexes lead from one table to all others, and enough of its rows pass",
       nullptr)
REASON(CountingInIndexes, "the partners of a few rows can be counted in an index", nullptr)
REASON(CountingIsCheap, "counting costs less than computing the join", nullptr)
REASON(SkimmingSuffices, "a few rows of the largest table are enough, once the others are counted",
       nullptr)
REASON(FewPass, "too few candidates pass the conditions across tables", nullptr)
REASON(PercentNeedsSize, "join_percent needs the size of a join with conditions across tables",
       nullptr)
REASON(MostIsWanted, "the sample is a large part of the join", nullptr)
REASON(JoinIsSmall, "the join is small", nullptr)
REASON(BadWeight, "a candidate has a weight that is not allowed", nullptr)

#include "report/exact_reason_list.h"

#endif
