#include "stored/tables/sources.h"

#include "others/table_access.h"
#include "pg/nodes/select_query.h"
#include "pg/planning/hooks.h"
#include "stored/tables/columns.h"
#include "stored/tables/relations.h"
#include "stored/tables/rights.h"

namespace joinsample
{

/* Planning folds the constants in a table's indexes and constraints, and so runs its owner's code.
 */
bool is_managed(Oid table)
{
    bool managed = false;

    if (!others_hook_the_planner())
        return false;
    for (const Oid scanned :
         each_oid(has_foreign_leaf(table) ? leaves_of(table, NoLock) : list_make1_oid(table)))
        if (get_rel_relkind(scanned) != RELKIND_FOREIGN_TABLE)
            as_owner_of(scanned, [&] { managed = managed || !has_only_plain_scans(scanned); });
    return managed;
}

bool hides_writes(Oid table)
{
    List *unread = NIL;

    if (!others_hook_the_planner() || has_foreign_leaf(table))
        return false;
    if (is_managed(table))
        return true;
    as_owner_of(table, [&] {
        unread =
            list_difference_oid(leaves_of(table, NoLock),
                                observe_access(make_bare_entry(table, true), NIL).plain_tables);
    });
    return unread != NIL;
}

void set_place(TupleTableSlot *row, uint64 place)
{
    ItemPointerSet(&row->tts_tid, place / MaxOffsetNumber, place % MaxOffsetNumber + 1);
}

void RowSource::read(const char *verb, Progress &progress, RowVisitor visit) const
{
    uint64 place = 0;

    if (!through_planner)
        return read_own_rows(leaf, GetActiveSnapshot(), verb, progress, visit);
    run_select(make_select(make_table_entry(RelationGetRelid(table), true), {ACL_NO_RIGHTS}, NIL,
                           all_columns(table)),
               psprintf("%s \"%s\"", verb, RelationGetRelationName(table)), 0, progress,
               [&](TupleTableSlot *row) {
                   const ItemPointerData own = row->tts_tid;

                   set_place(row, place++);
                   visit.call(row);
                   row->tts_tid = own;
               });
}

} // namespace joinsample
