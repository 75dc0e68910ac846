#include "report/settings.h"

#include "pg/server.h"

extern "C"
{
#include "utils/guc.h"
#include "utils/plancache.h"
}

namespace joinsample
{

Settings settings;

namespace
{

constexpr int for_developers = GUC_EXPLAIN | GUC_NO_SHOW_ALL | GUC_NOT_IN_SAMPLE;

template <class Enum>
constexpr config_enum_entry option(const char *name, Enum value)
{
    static_assert(sizeof(Enum) == sizeof(int), "the server stores an int");
    return {name, static_cast<int>(value), false};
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

const config_enum_entry switches[] = {option("off", Switch::Off),
                                      option("auto", Switch::Auto),
                                      option("force", Switch::Force),
                                      {nullptr, 0, false}};

/* For a setting that plans depend on. */
template <auto member, class Value>
void replan_on_change(Value value, void * /* extra */)
{
    if (value != static_cast<Value>(settings.*member))
        ResetPlanCache();
}

/* Only naive needs a different plan. The executor reads everything else afresh. */
void assign_strategy(int value, void * /* extra */)
{
    if ((value == static_cast<int>(Strategy::Naive)) != (settings.strategy == Strategy::Naive))
        ResetPlanCache();
}

/* The setting's own bounds are inclusive, and neither end makes an interval. */
// NOLINTNEXTLINE(readability-non-const-parameter): the server dictates the signature
bool check_confidence(double *level, void ** /* extra */, GucSource /* source */)
{
    if (*level > 0 && *level < 1)
        return true;
    GUC_check_errdetail("The level must be greater than 0 and less than 1.");
    GUC_check_errhint("Write 0.95 for 95%% intervals.");
    return false;
}

/* Each of these takes the variable's present value as the default. */

void define(const char *name, bool &variable, const char *summary, const char *detail,
            GucBoolAssignHook assign = nullptr, int flags = GUC_EXPLAIN,
            GucContext context = PGC_USERSET)
{
    DefineCustomBoolVariable(name, summary, detail, &variable, variable, context, flags, nullptr,
                             assign, nullptr);
}

void define(const char *name, int &variable, int least, const char *summary, const char *detail,
            int flags = GUC_EXPLAIN)
{
    DefineCustomIntVariable(name, summary, detail, &variable, variable, least, PG_INT32_MAX,
                            PGC_USERSET, flags, nullptr, nullptr, nullptr);
}

void define(const char *name, double &variable, double least, double most, const char *summary,
            const char *detail, GucRealAssignHook assign = nullptr)
{
    DefineCustomRealVariable(name, summary, detail, &variable, variable, least, most, PGC_USERSET,
                             GUC_EXPLAIN, nullptr, assign, nullptr);
}

template <class Enum>
void define(const char *name, Enum &variable, const config_enum_entry *options, const char *summary,
            GucEnumAssignHook assign, int flags)
{
    DefineCustomEnumVariable(name, summary, nullptr, reinterpret_cast<int *>(&variable),
                             static_cast<int>(variable), options, PGC_USERSET, flags, nullptr,
                             assign, nullptr);
}

void define_automatic_features()
{
    define("joinsample.enabled", settings.enabled, "Allows the automatic features.",
           "When off, order_by_random and error_bound do nothing. Written clauses still work.",
           replan_on_change<&Settings::enabled>, GUC_EXPLAIN, PGC_SIGHUP);
    define("joinsample.dry_run", settings.dry_run,
           "Has the automatic features decide and record, but change no plan.", nullptr,
           replan_on_change<&Settings::dry_run>);
    define("joinsample.order_by_random", settings.order_by_random,
           "Runs queries that pick rows by random() through the sampler.",
           "Only their speed changes.", replan_on_change<&Settings::order_by_random>);
    define("joinsample.error_bound", settings.error_bound, -1, 100,
           "Sets the error, in percent, that the aggregates of a client's SELECT may have.",
           "0 changes only their speed, and -1 turns the feature off.",
           replan_on_change<&Settings::error_bound>);
    define("joinsample.error_seed", settings.error_seed, PG_INT32_MIN,
           "Picks the sample from which error_bound answers.", nullptr);
}

void define_estimates()
{
    DefineCustomRealVariable(
        "joinsample.confidence", "Sets the confidence level of the intervals around estimates.",
        "0.95 asks for intervals that hold the true answer 95 times in 100.", &settings.confidence,
        settings.confidence, 0, 1, PGC_USERSET, 0, check_confidence, nullptr, nullptr);
    define("joinsample.group_floor", settings.group_floor, 0, 100,
           "Sets the share of a total, in percent, below which groups need less precision.",
           "The error of a smaller group is bounded as if it had that share.",
           replan_on_change<&Settings::group_floor>);
}

void define_clauses()
{
    define("joinsample.strategy", settings.strategy, strategies,
           "Forces a strategy for sampling joins.", assign_strategy, GUC_EXPLAIN);
    define("joinsample.frequency_threshold", settings.frequency_threshold, 0, 1,
           "Sets the share of a table above which a most-common value counts as heavy.",
           "The strategies frequency_partition, index and hybrid_count use it.");
    define("joinsample.allow_full_join", settings.allow_full_join,
           "Allows a sample to be taken by computing the whole join.",
           "When off, a query that would need to is an error.");
    define("joinsample.min_group_rows", settings.min_group_rows, 1,
           "Sets the rows that a stratified sample of a table reserves for each group.",
           "A group with fewer rows is kept whole.");
    define("joinsample.min_group_keys", settings.min_group_keys, 1,
           "Sets the key values below which a group keeps all of its keys.",
           "Larger groups keep at least one key in this many.");
    define("joinsample.shard_pushdown", settings.shard_pushdown,
           "Has the servers of postgres_fdw tables count, pick and filter rows.",
           "When off, foreign tables are fetched whole.");
}

void define_switches()
{
    define("joinsample.debug_rewriting", settings.rewriting, switches,
           "Has the automatic features apply whatever the prices.",
           replan_on_change<&Settings::rewriting>, for_developers);
    define("joinsample.debug_shuffle", settings.shuffle, switches,
           "Forces or forbids shuffling one table on demand.", replan_on_change<&Settings::shuffle>,
           for_developers);
    define("joinsample.debug_shuffle_trials", settings.shuffle_trials, -1,
           "Has each stage of a shuffle end after so many trials.", nullptr, for_developers);
    define("joinsample.debug_skimming", settings.skimming, switches,
           "Forces or forbids skimming the largest table.", nullptr, for_developers);
    define("joinsample.debug_index_counting", settings.index_counting, switches,
           "Forces or forbids counting in a B-tree.", nullptr, for_developers);
    define("joinsample.debug_narrowing", settings.narrowing,
           "Allows following a selective filter through indexes.", nullptr, nullptr,
           for_developers);
    define("joinsample.debug_simple_filters", settings.simple_filters,
           "Allows testing a comparison for a whole page at once.", nullptr, nullptr,
           for_developers);
    define("joinsample.debug_buffer_guess", settings.buffer_guess,
           "Allows guessing the buffer that holds a page.", nullptr, nullptr, for_developers);
    define("joinsample.debug_decimal_arithmetic", settings.decimal_arithmetic,
           "Allows working out short numerics in integers.", nullptr, nullptr, for_developers);
}

} // namespace

const char *name_of(Strategy strategy)
{
    return strategies[static_cast<int>(strategy)].name;
}

void define_settings()
{
    define_automatic_features();
    define_estimates();
    define_clauses();
    define_switches();
    MarkGUCPrefixReserved("joinsample");
}

} // namespace joinsample
