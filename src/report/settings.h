/*
 * Every setting. docs/reference.md describes those for users, and docs/development.md the switches.
 */
#pragma once

namespace joinsample
{

enum class Strategy
{
    Auto,
    Naive,
    Olken,
    Stream,
    GroupSample,
    FrequencyPartition,
    Index,
    Count,
    HybridCount
};

const char *name_of(Strategy strategy);

/* A developer's switch for a fast path. Forcing one overrides its price, never its conditions. */
enum class Switch
{
    Off,
    Auto,
    Force
};

inline bool is_taken(Switch path, bool pays)
{
    return path == Switch::Force || (path == Switch::Auto && pays);
}

struct Settings
{
    /* The automatic features. */
    bool enabled = true;
    bool dry_run = false;
    bool order_by_random = false;
    double error_bound = -1; /* in percent; negative is off */
    int error_seed = 0;

    /* Estimates. */
    double confidence = 0.95;
    double group_floor = 0; /* in percent */

    /* Written clauses. */
    Strategy strategy = Strategy::Auto;
    double frequency_threshold = 0.001;
    bool allow_full_join = true;
    int min_group_rows = 100;
    int min_group_keys = 10;
    bool shard_pushdown = true;

    /* For developers. */
    Switch rewriting = Switch::Auto;
    Switch shuffle = Switch::Auto;
    Switch skimming = Switch::Auto;
    Switch index_counting = Switch::Auto;
    bool narrowing = true;
    bool simple_filters = true;
    bool buffer_guess = true;
    bool decimal_arithmetic = true;
    int shuffle_trials = -1; /* after so many, a shuffle hands over; negative leaves it to prices */
};

extern Settings settings;

void define_settings();

} // namespace joinsample
