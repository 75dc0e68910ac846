#include "query/clause/methods.h"

#include "pg/catalog/own_function.h"
#include "pg/catalog/own_schema.h"

extern "C"
{
#include "utils/lsyscache.h"
}

namespace joinsample
{

const MethodInfo *method_of(const RangeTblEntry *entry)
{
    if (entry->rtekind != RTE_RELATION || entry->tablesample == nullptr)
        return nullptr;

    const char *symbol = own_symbol(entry->tablesample->tsmhandler);

    return symbol != nullptr ? method_named(symbol) : nullptr;
}

Oid carrier_table()
{
    return get_relname_relid("result", own_schema());
}

RangeTblEntry *find_sampled_entry(const Query *query)
{
    RangeTblEntry *found = nullptr;

    for (RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
    {
        if (method_of(entry) == nullptr)
            continue;
        if (found != nullptr)
            ereport(ERROR,
                    (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                     errmsg("a SELECT can have only one join_* clause"),
                     errhint("One clause, on any table, samples the whole join. To sample a table "
                             "on its own, use a subquery.")));
        found = entry;
    }
    if (found == nullptr)
        return nullptr;

    const char *name = method_of(found)->name;

    if (query->commandType != CMD_SELECT)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("%s cannot be used directly in UPDATE, DELETE or MERGE", name),
                        errhint("Take the sample in a subquery.")));
    if (query->rowMarks != NIL)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("%s cannot be used with FOR UPDATE or FOR SHARE", name),
                        errhint("Take the sample in a WITH query, and lock the rows that join "
                                "with it.")));
    return found;
}

} // namespace joinsample
