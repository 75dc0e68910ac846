/*
 * Rules, policies and SQL-standard function bodies are stored without the hook that adds the fence
 * (see fence.cpp). A join_* clause in one could be lost when it runs, so it is refused at once.
 */
#include "query/clause/fence.h"

extern "C"
{
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{
namespace
{

struct StoredTree
{
    Oid catalog;
    AttrNumber column;
};

const StoredTree stored_trees[] = {{RewriteRelationId, Anum_pg_rewrite_ev_qual},
                                   {RewriteRelationId, Anum_pg_rewrite_ev_action},
                                   {PolicyRelationId, Anum_pg_policy_polqual},
                                   {PolicyRelationId, Anum_pg_policy_polwithcheck},
                                   {ProcedureRelationId, Anum_pg_proc_prosqlbody}};

void require_fence(Query *query)
{
    if (!is_fenced(query))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("a join_* clause cannot be stored in a rule, a policy or a "
                               "SQL-standard function body"),
                        errhint("Put the sampled SELECT in a view, and read the view.")));
}

/* The object's row is new in this command, so only SnapshotSelf sees it. */
Node *read_tree(const StoredTree &stored, Oid object)
{
    Relation catalog = table_open(stored.catalog, AccessShareLock);
    ScanKeyData key;
    Node *tree = nullptr;

    ScanKeyInit(&key, get_object_attnum_oid(stored.catalog), BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(object));

    SysScanDesc scan = systable_beginscan(catalog, get_object_oid_index(stored.catalog), true,
                                          SnapshotSelf, 1, &key);
    if (HeapTuple row = systable_getnext(scan))
    {
        bool is_null = false;
        const Datum source = heap_getattr(row, stored.column, RelationGetDescr(catalog), &is_null);

        if (!is_null)
            tree = static_cast<Node *>(stringToNode(TextDatumGetCString(source)));
    }
    systable_endscan(scan);
    table_close(catalog, AccessShareLock);
    return tree;
}

} // namespace

void refuse_unfenced_clause(Oid catalog, Oid object)
{
    for (const StoredTree &stored : stored_trees)
        if (stored.catalog == catalog)
            for_each_sampled_query(read_tree(stored, object), require_fence);
}

} // namespace joinsample
