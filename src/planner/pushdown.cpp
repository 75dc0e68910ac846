#include "planner/pushdown.h"

extern "C"
{
#include "parser/parsetree.h"
}

namespace joinsample
{

/* The plan of a subquery can be a bare foreign scan too, but with a LIMIT in its remote SQL. */
void describe_pushdown(PlannerInfo *root, int relid, List *filters, InputSpec &input)
{
    const RangeTblEntry *entry = rt_fetch(relid, root->parse->rtable);

    input.is_relation = entry->rtekind == RTE_RELATION && entry->tablesample == nullptr;
    input.is_volatile = is_volatile(root, list_make2(filters, entry->securityQuals));
}

} // namespace joinsample
