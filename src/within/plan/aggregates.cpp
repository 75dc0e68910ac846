#include "within/plan/aggregates.h"

#include <cfloat>

#include "query/clause/estimates.h"
#include "within/batch/arithmetic.h"

extern "C"
{
#include "access/transam.h"
#include "optimizer/tlist.h"
#include "utils/typcache.h"
}

namespace joinsample::within
{
namespace
{

const Aggregate aggregates[] = {
    {"count", "sampled_count", Statistic::Count},
    {"count", "sampled_distinct", Statistic::Distinct},
    {"sum", "sampled_sum", Statistic::Sum},
    {"sum", "sampled_ratio", Statistic::Ratio},
    {"avg", "sampled_avg", Statistic::Avg},
    {"stddev_samp", "sampled_stddev", Statistic::Stddev},
    {"stddev", nullptr, Statistic::Stddev},
    {"stddev_pop", nullptr, Statistic::Stddev, Aggregate::OfPopulation},
    {"var_samp", nullptr, Statistic::Stddev, Aggregate::Squared},
    {"variance", nullptr, Statistic::Stddev, Aggregate::Squared},
    {"var_pop", nullptr, Statistic::Stddev, Aggregate::Squared | Aggregate::OfPopulation},
    {"percentile_disc", "sampled_quantile", Statistic::Quantile},
    {"percentile_cont", nullptr, Statistic::Quantile, Aggregate::Interpolated},
    {"min", nullptr, Statistic::Extreme},
    {"max", nullptr, Statistic::Extreme, Aggregate::Greatest}};

template <class Test>
int find_aggregate(Test test)
{
    const Aggregate *found = std::find_if(std::begin(aggregates), std::end(aggregates), test);

    return found != std::end(aggregates) ? static_cast<int>(found - aggregates) : -1;
}

/* Quantiles are picked among doubles, from which a numeric must come back with its scale. */
bool survives_as_double(const Node *value)
{
    const int32 declared = exprTypmod(value) - VARHDRSZ;

    return exprType(value) != NUMERICOID ||
           (declared >= 0 && declared >> 16 <= DBL_DIG && (declared & 0xFFFF) <= DBL_DIG);
}

bool can_take(const Aggregate &aggregate, const Aggref *call)
{
    if (call->args == NIL)
        return true;

    const Node *value = as_node(linitial_node(TargetEntry, call->args)->expr);
    const TypeCacheEntry *type = lookup_type_cache(
        exprType(value), TYPECACHE_LT_OPR | TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC);

    switch (aggregate.statistic)
    {
    case Statistic::Count:
    case Statistic::Extreme:
        return call->aggorder == NIL;
    case Statistic::Distinct:
        return OidIsValid(type->hash_proc) &&
               (call->aggdistinct == NIL ||
                linitial_node(SortGroupClause, call->aggdistinct)->eqop == type->eq_opr);
    case Statistic::Quantile:
        return call->aggtype == exprType(value) && is_number(call->aggtype) &&
               survives_as_double(value) &&
               linitial_node(SortGroupClause, call->aggorder)->sortop == type->lt_opr;
    default:
        return call->aggorder == NIL && is_number(getBaseType(exprType(value)));
    }
}

} // namespace

int aggregate_number(const Aggref *call)
{
    if (call->aggfnoid >= FirstGenbkiObjectId)
    {
        const char *twin = twin_name(call->aggfnoid);

        return find_aggregate([&](const Aggregate &it) {
            return twin != nullptr && it.twin != nullptr && strcmp(it.twin, twin) == 0;
        });
    }

    const char *name = get_func_name(call->aggfnoid);

    return find_aggregate([&](const Aggregate &it) {
        return strcmp(it.name, name) == 0 && it.statistic != Statistic::Ratio &&
               (it.statistic == Statistic::Distinct) == (call->aggdistinct != NIL) &&
               can_take(it, call);
    });
}

const Aggregate &aggregate_at(int number)
{
    return aggregates[number];
}

List *aggregated_arguments(const Aggref *call)
{
    const Statistic statistic = aggregate_at(aggregate_number(call)).statistic;
    List *written = get_tlist_exprs(call->args, false);
    List *arguments = NIL;

    if (call->aggfnoid < FirstGenbkiObjectId || statistic == Statistic::Count ||
        statistic == Statistic::Distinct)
        return written;
    for (Expr *argument : each<Expr>(list_truncate(written, statistic == Statistic::Ratio ? 2 : 1)))
        arguments = lappend(arguments, before_cast(argument));
    return arguments;
}

int position_among(const List *calls, const void *call)
{
    for (int i = 0; i < list_length(calls); i++)
        if (equal(list_nth(calls, i), call))
            return i;
    return -1;
}

Expr *fraction_of(const Aggref *call)
{
    if (aggregate_at(aggregate_number(call)).statistic != Statistic::Quantile)
        return nullptr;
    return call->aggdirectargs != NIL ? as_expr(linitial(call->aggdirectargs))
                                      : lsecond_node(TargetEntry, call->args)->expr;
}

} // namespace joinsample::within
