/*
 * The aggregates behind estimate_*; query/clause/estimates.cpp puts them in place.
 *
 * A step only notes the value and its row's position in the sample. The final function joins those
 * with the sampler's design, which is known even for a group without rows.
 */
#include "pg/server.h"

#include "aggregates/estimate_memory.h"
#include "aggregates/estimate_model.h"
#include "estimate/estimators.h"
#include "query/clause/estimate_datum.h"
#include "report/settings.h"

extern "C"
{
#include "nodes/execnodes.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

[[noreturn]] void refuse_misplaced(FunctionCallInfo fcinfo)
{
    if (AggCheckCallContext(fcinfo, nullptr) == AGG_CONTEXT_WINDOW)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("estimates cannot be used as window functions"),
                errhint("Use GROUP BY in the SELECT that has the join_* clause."));

    const Aggref *call = AggGetAggref(fcinfo);
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("%s is only allowed in a sampled SELECT",
                   get_func_name(call != nullptr ? call->aggfnoid : fcinfo->flinfo->fn_oid)),
            errhint("Put it in the same SELECT as a clause such as TABLESAMPLE join_rows(10000), "
                    "not in an outer query."));
}

MemoryContext aggregate_context(FunctionCallInfo fcinfo)
{
    MemoryContext context = nullptr;
    if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_AGGREGATE)
        refuse_misplaced(fcinfo);
    return context;
}

struct State
{
    State(FunctionCallInfo fcinfo, Scope scope)
        : context(aggregate_context(fcinfo)), group(estimate_memory(fcinfo)),
          denominators(group.rows.memory())
    {
        group.scope = scope;
    }

    MemoryContext context;
    Group group;
    uint64 last_row = 0;

    /* estimate_ratio */
    Array<double> denominators;
    bool has_numerator = false;

    /* estimate_quantile */
    NullableDatum fraction{};

    /* estimate_distinct, whose values arrive sorted */
    Frequencies seen;
    Datum previous = 0;
    bool previous_repeated = false;
};

State &state_for_step(FunctionCallInfo fcinfo)
{
    if (!PG_ARGISNULL(0))
        return *reinterpret_cast<State *>(PG_GETARG_POINTER(0));

    MemoryContext caller = MemoryContextSwitchTo(aggregate_context(fcinfo));
    State *state = make<State>(fcinfo, PG_GETARG_UINT32(PG_NARGS() - 1));
    MemoryContextSwitchTo(caller);
    return *state;
}

/* Notes the current row, unless the given argument is NULL. */
bool observe(State &state, FunctionCallInfo fcinfo, double value, int argument = 1)
{
    if (PG_ARGISNULL(argument))
    {
        state.group.scope &= ~scope_unfiltered;
        return false;
    }

    int position = PG_NARGS() - 2;
    uint64 row = PG_ARGISNULL(position) ? PG_UINT64_MAX : PG_GETARG_INT64(position);
    state.last_row = std::max(state.last_row, row);
    state.group.rows.push_back({value, row});
    return true;
}

double value_argument(FunctionCallInfo fcinfo)
{
    return PG_ARGISNULL(1) ? 0 : PG_GETARG_FLOAT8(1);
}

void check_fraction(NullableDatum first, NullableDatum current)
{
    double fraction = current.isnull ? 0 : DatumGetFloat8(current.value);
    if (!(fraction >= 0 && fraction <= 1))
        ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                errmsg("quantile fraction %g is not between 0 and 1", fraction),
                errhint("Write 0.5 for the median."));
    if (first.isnull != current.isnull ||
        (!first.isnull && DatumGetFloat8(first.value) != fraction))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("quantile fraction must be the same for all rows of a group"),
                errhint("The value comes first: estimate_quantile(value, 0.5)."));
}

void count_value(State &state, FunctionCallInfo fcinfo)
{
    auto *type = static_cast<TypeCacheEntry *>(fcinfo->flinfo->fn_extra);
    if (type == nullptr)
    {
        type = lookup_type_cache(get_fn_expr_argtype(fcinfo->flinfo, 1), TYPECACHE_EQ_OPR_FINFO);
        if (!OidIsValid(type->eq_opr))
            refuse_misplaced(fcinfo); /* the planner would have refused the type */
        fcinfo->flinfo->fn_extra = type;
    }

    Datum value = PG_GETARG_DATUM(1);
    if (state.seen.distinct > 0 &&
        DatumGetBool(
            FunctionCall2Coll(&type->eq_opr_finfo, PG_GET_COLLATION(), state.previous, value)))
    {
        state.seen.singletons -= state.previous_repeated ? 0 : 1;
        state.previous_repeated = true;
        return;
    }

    if (state.seen.distinct > 0 && !type->typbyval)
        pfree(DatumGetPointer(state.previous));
    MemoryContext caller = MemoryContextSwitchTo(state.context);
    state.previous = datumCopy(value, type->typbyval, type->typlen);
    MemoryContextSwitchTo(caller);

    state.previous_repeated = false;
    state.seen.distinct++;
    state.seen.singletons++;
}

/* Calls `estimator(model, group, state)`. Several aggregates may share the state. */
template <class Estimator>
Datum finish(FunctionCallInfo fcinfo, Estimator estimator)
{
    State empty(fcinfo, 0);
    auto *aggregation = castNode(AggState, fcinfo->context);
    const SampleModel &model = sample_model(&aggregation->ss.ps);

    const State &state = PG_ARGISNULL(0) ? empty : *reinterpret_cast<State *>(PG_GETARG_POINTER(0));
    Group group = state.group;
    if (!group.rows.empty() && state.last_row >= model.sample_size())
        refuse_misplaced(fcinfo);

    /* The grand total among grouping sets holds every stratum, whatever the other sets cut. */
    if (castNode(Agg, aggregation->ss.ps.plan)->groupingSets != NIL &&
        bms_is_empty(aggregation->grouped_cols))
        group.scope |= scope_whole_strata;

    return estimate_datum(fcinfo, estimator(model, group, state));
}

Datum finish_moment(FunctionCallInfo fcinfo, decltype(estimate_sum) *estimator)
{
    return finish(fcinfo, [&](const SampleModel &model, const Group &group, const State &) {
        return estimator(model, group, settings.confidence);
    });
}

} // namespace

SQL_FUNCTION(joinsample_estimate_misplaced)
{
    refuse_misplaced(fcinfo);
}

SQL_FUNCTION(joinsample_count_step)
{
    constexpr int arguments_of_count_star = 3;
    State &state = state_for_step(fcinfo);

    if (PG_NARGS() > arguments_of_count_star)
        state.group.scope &= ~scope_sums_weights; /* to count the weights is not to add them up */
    observe(state, fcinfo, 1);
    PG_RETURN_POINTER(&state);
}

SQL_FUNCTION(joinsample_value_step)
{
    State &state = state_for_step(fcinfo);
    observe(state, fcinfo, value_argument(fcinfo));
    PG_RETURN_POINTER(&state);
}

/* Each of the two sums skips its own NULLs. */
SQL_FUNCTION(joinsample_ratio_step)
{
    State &state = state_for_step(fcinfo);

    state.has_numerator = state.has_numerator || !PG_ARGISNULL(1);
    if (observe(state, fcinfo, value_argument(fcinfo), PG_ARGISNULL(1) ? 2 : 1))
        state.denominators.push_back(PG_ARGISNULL(2) ? 0 : PG_GETARG_FLOAT8(2));
    PG_RETURN_POINTER(&state);
}

SQL_FUNCTION(joinsample_quantile_step)
{
    State &state = state_for_step(fcinfo);

    if (PG_ARGISNULL(0))
        state.fraction = fcinfo->args[2];
    check_fraction(state.fraction, fcinfo->args[2]);
    observe(state, fcinfo, value_argument(fcinfo));
    PG_RETURN_POINTER(&state);
}

SQL_FUNCTION(joinsample_distinct_step)
{
    State &state = state_for_step(fcinfo);

    if (observe(state, fcinfo, 1))
    {
        count_value(state, fcinfo);
        state.group.rows.back().value = static_cast<double>(state.seen.distinct);
    }
    PG_RETURN_POINTER(&state);
}

SQL_FUNCTION(joinsample_count_final)
{
    return finish_moment(fcinfo, estimate_count);
}

SQL_FUNCTION(joinsample_sum_final)
{
    return finish_moment(fcinfo, estimate_sum);
}

SQL_FUNCTION(joinsample_avg_final)
{
    return finish_moment(fcinfo, estimate_avg);
}

SQL_FUNCTION(joinsample_stddev_final)
{
    return finish_moment(fcinfo, estimate_stddev);
}

SQL_FUNCTION(joinsample_ratio_final)
{
    return finish(fcinfo, [](const SampleModel &model, Group &group, const State &state) {
        if (!state.has_numerator)
            return Estimate{std::nullopt, std::nullopt, group.rows.size()};
        return estimate_ratio(model, group, state.denominators, settings.confidence);
    });
}

SQL_FUNCTION(joinsample_quantile_final)
{
    return finish(fcinfo, [](const SampleModel &model, Group &group, const State &state) {
        if (state.fraction.isnull)
            return Estimate{std::nullopt, std::nullopt, group.rows.size()};
        return estimate_quantile(model, group, DatumGetFloat8(state.fraction.value),
                                 settings.confidence);
    });
}

SQL_FUNCTION(joinsample_distinct_final)
{
    return finish(fcinfo, [](const SampleModel &model, Group &group, const State &state) {
        if (model.has_even_clusters())
            return estimate_distinct_in_clusters(model, group, settings.confidence);
        if (!group.rows.empty() && !model.is_uniform(group) && !model.is_census(group))
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("estimate_distinct needs a sample in which all rows are equally likely"),
                    errhint("Use join_rows without weighted_by, and either leave out stratified_by "
                            "or GROUP BY its arguments."));
        return estimate_distinct(model, group, state.seen, settings.confidence);
    });
}

} // namespace joinsample
