#include "scan/statistics.h"

extern "C"
{
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/rls.h"
#include "utils/syscache.h"
}

namespace joinsample
{

HeapTuple find_statistics(Oid table, AttrNumber attribute, bool with_children)
{
    return SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table), Int16GetDatum(attribute),
                           BoolGetDatum(with_children));
}

bool sees_all_values(const InputSpec &table, AttrNumber attribute)
{
    return table.policies.empty() &&
           check_enable_rls(table.table, InvalidOid, true) != RLS_ENABLED &&
           (pg_class_aclcheck(table.table, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
            pg_attribute_aclcheck(table.table, attribute, GetUserId(), ACL_SELECT) == ACLCHECK_OK);
}

} // namespace joinsample
