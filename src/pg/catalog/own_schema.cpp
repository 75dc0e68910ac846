#include "pg/catalog/own_schema.h"

extern "C"
{
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_extension.h"
#include "commands/extension.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

bool is_landmark(Oid table)
{
    const char *name = get_rel_name(table);

    return name != nullptr && strcmp(name, "stored_sample") == 0;
}

/* A table that every version of the extension has in that schema. */
Oid find_landmark()
{
    Relation dependencies = table_open(DependRelationId, AccessShareLock);
    ScanKeyData keys[2];
    Oid found = InvalidOid;

    ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(ExtensionRelationId));
    ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(get_extension_oid("joinsample", true)));

    SysScanDesc scan =
        systable_beginscan(dependencies, DependReferenceIndexId, true, nullptr, 2, keys);

    while (HeapTuple row = systable_getnext(scan))
        if (const auto *member = reinterpret_cast<Form_pg_depend>(GETSTRUCT(row));
            member->classid == RelationRelationId && member->deptype == DEPENDENCY_EXTENSION &&
            is_landmark(member->objid))
            found = member->objid;
    systable_endscan(scan);
    table_close(dependencies, AccessShareLock);
    return found;
}

} // namespace

Oid own_schema()
{
    static Oid landmark = InvalidOid;

    if (!is_landmark(landmark))
        landmark = find_landmark();
    return get_rel_namespace(landmark);
}

} // namespace joinsample
