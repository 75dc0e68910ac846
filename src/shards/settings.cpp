#include "shards/settings.h"

#include "pg/server.h"

extern "C"
{
#include "utils/guc.h"
}

namespace joinsample
{
namespace
{

bool pushdown_setting = true;

} // namespace

bool shard_pushdown_allowed()
{
    return pushdown_setting;
}

void define_shard_settings()
{
    DefineCustomBoolVariable("joinsample.shard_pushdown",
                             "Has the servers of postgres_fdw tables count, pick and filter rows.",
                             "When off, foreign tables are fetched whole.", &pushdown_setting, true,
                             PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
}

} // namespace joinsample
