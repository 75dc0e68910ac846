/*
 * The part of the table of reasons that says why a report is exact: see reason_list.h.
 */
#ifdef REASON

/* Why PostgreSQL's plan has to answer. */
REASON(ExactIsCheap, "the exact query is cheap", "If it is not, run ANALYZE.")
REASON(JoinHasNoRoot, "the join does not hang from one table",
       "Avoid FULL JOIN, and outer joins or EXISTS that read several tables.")
REASON(NoPages, "there is no table whose pages can be read", nullptr)
REASON(TooManyGroups, "there are too many groups", "Raise work_mem.")
REASON(MemoryIsShort, "the report does not fit in memory", "Raise work_mem.")
REASON(UnusualGroups, "the groups are of an unusual kind", nullptr)
REASON(UnusualAggregate, "an aggregate is not of a kind that can be counted",
       "Move it to a query of its own.")
REASON(VolatileInput, "a condition or an input is volatile",
       "Declare the function STABLE, if it is.")
REASON(VolatileArgument, "an estimate has a volatile argument",
       "Declare the function STABLE, if it is.")
REASON(VolatileKey, "a group's key is volatile", "Declare the function STABLE, if it is.")
REASON(NoEstimateIsRead, "no estimate is read", nullptr)
REASON(NoFraction, "a quantile has no fraction", nullptr)
REASON(ConditionMayFail, "a condition could fail on rows that PostgreSQL's plan does not read",
       nullptr)

REASON(StatementWrites, "the statement writes or locks rows", nullptr)
REASON(ReadsCatalog, "the SELECT reads a system catalog", nullptr)
REASON(PlanHasAlternatives, "PostgreSQL has yet to choose how to run an EXISTS", nullptr)

/* Why no sample may answer, though counting may. */
REASON(NoErrorAllowed, "no error is allowed", nullptr)
REASON(NotForClient, "the result does not go straight to the client", nullptr)
REASON(ValueIsActedOn, "an aggregate is used for more than showing and sorting", nullptr)
REASON(OutputIsUnbounded, "the error of an output cannot be bounded",
       "Round or format it last, or in the client.")
REASON(RunsForEachRow, "the SELECT reads a row of the query around it", nullptr)
REASON(StatementIsVolatile, "the statement calls a volatile function",
       "Declare the function STABLE, if it is.")
REASON(DistinctCount, "no sample bounds a distinct count", "Move it to a query of its own.")
REASON(MinimumOrMaximum, "no sample bounds a minimum or maximum", "Move it to a query of its own.")
REASON(GroupsCannotBeListed, "the groups cannot be listed without the join",
       "Set joinsample.group_floor, or group by columns.")
REASON(GroupMayBeMissing, "a group may be missing from the sample", "Set joinsample.group_floor.")
REASON(SampleTooLarge, "a sample for this bound would save too little",
       "Loosen the bound, or set joinsample.group_floor.")

#endif
