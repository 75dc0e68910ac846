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
REASON(NeedsFiles, "counting would need more temporary files than temp_file_limit leaves room for",
       "Raise work_mem.")
REASON(BadWeight, "a candidate has a weight that is not allowed", nullptr)

/* Why an automatic feature leaves a SELECT alone. */
REASON(UnknownShape, "no rule knows this shape of SELECT", nullptr)
REASON(NotInstalled, "the extension is not installed in this database",
       "Run CREATE EXTENSION joinsample.")
REASON(HasClause, "the SELECT has a join_* clause of its own", nullptr)
REASON(OtherExtension, "another extension plans a table of the statement", nullptr)
REASON(NeverRuns, "the SELECT is not run on its own", nullptr)
REASON(OwnPlanIsCheap, "PostgreSQL's plan is quick already", "If it is not, run ANALYZE.")
REASON(PlanningIsDear, "planning again would take much of the time that it could save", nullptr)
REASON(SavesTooLittle, "sampling would save too little", nullptr)

/* Why order_by_random does. */
REASON(NoLimit, "no LIMIT says how many of the shuffled rows are read", "Add a LIMIT.")
REASON(WithTies, "the limit has WITH TIES", "Write ONLY in its place.")
REASON(SizeIsComputed, "the limit or the probability is volatile, or comes from a subquery",
       "Pass it as a parameter.")
REASON(MayStopEarly, "PostgreSQL's plan may stop after the first rows", nullptr)
REASON(Volatile, "another volatile function would be called less often",
       "Declare the function STABLE, if it is, or call it in a query around this one.")
REASON(ReturnsSets, "the select list returns sets", "Call the function in a query around this one.")
REASON(HasWindow, "a window function needs all the rows", nullptr)
REASON(NoTable, "the SELECT reads no table directly", nullptr)
REASON(NotPlainTable, "a table is foreign, has TABLESAMPLE, or is scanned by another extension",
       nullptr)
REASON(NoDriver, "no table leads to all others by unique keys",
       "Add the unique indexes, or write EXISTS for a table that only filters.")
REASON(
    WeightIsNotOfDriver,
    "the weight or the first sort key is not a plain value of the table that leads to all others",
    nullptr)
REASON(WeightsAreUnfit,
       "a weight is negative, missing or extreme, or too few rows share the first rank", nullptr)
REASON(HandedOver, "drawing found too few rows in time, and handed over to PostgreSQL's plan",
       nullptr)
REASON(Serializable, "drawing would lock a whole table in a serializable transaction", nullptr)
REASON(ValueIsShown, "the random value is shown, or is used twice",
       "Leave the value out of the select list.")
REASON(LocksRows, "the SELECT locks rows, and is not a LIMIT along unique keys",
       "Pick the keys in a subquery, and lock the rows around it.")
REASON(GroupsLackKey, "the groups do not follow from a unique key of one table",
       "Group by that table's primary key.")
REASON(ExistsUnderOr, "EXISTS stands under OR, and is not in a LIMIT along unique keys", nullptr)
REASON(SubqueryIsDear, "a subquery in FROM would have to be computed anyway",
       "Shuffle inside that subquery.")
REASON(CoinIsNotForJoin, "the condition is not random() < p on each row of the whole join",
       "Write random() < p as an AND term of the outermost WHERE.")
REASON(StrataMayFail, "a group's key could raise an error on a row outside the join",
       "Group by columns.")
REASON(RowNumberIsUnbounded, "the query above does not just keep the lowest row numbers",
       "Filter it by row_number <= k.")

#include "report/exact_reason_list.h"

#endif
