#include "pg/server.h"

#include "universe/plan/subs_settings.h"

extern "C"
{
#include "utils/guc.h"
}

namespace joinsample
{
namespace
{

constexpr int default_rows = 100;
constexpr int default_keys = 10;

int rows_setting = default_rows;
int keys_setting = default_keys;

} // namespace

int min_group_rows()
{
    return rows_setting;
}

int min_group_keys()
{
    return keys_setting;
}

void define_subs_settings()
{
    DefineCustomIntVariable("joinsample.min_group_rows",
                            "Sets the rows that a stratified sample of a table reserves for each "
                            "group.",
                            "A group with fewer rows is kept whole.", &rows_setting, default_rows,
                            1, PG_INT32_MAX, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomIntVariable("joinsample.min_group_keys",
                            "Sets the key values below which a group keeps all of its keys.",
                            "Larger groups keep at least one key in this many.", &keys_setting,
                            default_keys, 1, PG_INT32_MAX, PGC_USERSET, GUC_EXPLAIN, nullptr,
                            nullptr, nullptr);
}

} // namespace joinsample
