#pragma once

#include "pg/server.h"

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

Strategy requested_strategy();
const char *name_of(Strategy strategy);
double frequency_threshold();
bool computed_join_allowed();

void define_sampling_settings();

} // namespace joinsample
