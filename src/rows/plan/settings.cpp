#include "rows/plan/settings.h"

extern "C"
{
#include "utils/guc.h"
#include "utils/plancache.h"
}

namespace joinsample
{
namespace
{

constexpr config_enum_entry option(const char *name, Strategy strategy)
{
    return {name, static_cast<int>(strategy), false};
}

const config_enum_entry strategies[] = {option("auto", Strategy::Auto),
                                        option("naive", Strategy::Naive),
                                        option("olken", Strategy::Olken),
                                        option("stream", Strategy::Stream),
                                        option("group_sample", Strategy::GroupSample),
                                        option("frequency_partition", Strategy::FrequencyPartition),
                                        option("index", Strategy::Index),
                                        option("count", Strategy::Count),
                                        option("hybrid_count", Strategy::HybridCount),
                                        {nullptr, 0, false}};

constexpr double default_threshold = 0.001;

int strategy_setting = static_cast<int>(Strategy::Auto);
double threshold_setting = default_threshold;
bool computed_join_setting = true;

/* Only naive needs a different plan. The executor reads everything else afresh. */
void assign_strategy(int value, void * /* extra */)
{
    constexpr int naive = static_cast<int>(Strategy::Naive);

    if ((value == naive) != (strategy_setting == naive))
        ResetPlanCache();
}

} // namespace

Strategy requested_strategy()
{
    return static_cast<Strategy>(strategy_setting);
}

const char *name_of(Strategy strategy)
{
    return strategies[static_cast<int>(strategy)].name;
}

double frequency_threshold()
{
    return threshold_setting;
}

bool computed_join_allowed()
{
    return computed_join_setting;
}

void define_sampling_settings()
{
    DefineCustomEnumVariable("joinsample.strategy", "Forces a strategy for sampling joins.",
                             nullptr, &strategy_setting, static_cast<int>(Strategy::Auto),
                             strategies, PGC_USERSET, GUC_EXPLAIN, nullptr, assign_strategy,
                             nullptr);
    DefineCustomRealVariable(
        "joinsample.frequency_threshold",
        "Sets the share of a table above which a most-common value counts as heavy.",
        "The strategies frequency_partition, index and hybrid_count use it.", &threshold_setting,
        default_threshold, 0, 1, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable(
        "joinsample.allow_full_join", "Allows a sample to be taken by computing the whole join.",
        "When off, a query that would need to is an error.", &computed_join_setting, true,
        PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
}

} // namespace joinsample
