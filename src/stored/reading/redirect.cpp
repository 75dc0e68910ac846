#include "stored/reading/redirect.h"
#include "pg/nodes/make_nodes.h"

#include "others/delegated_scan.h"
#include "pg/nodes/walk.h"
#include "scan/commands/select.h"
#include "stored/catalog/health.h"
#include "stored/catalog/layout.h"
#include "stored/tables/columns.h"

extern "C"
{
#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/heap.h"
#include "catalog/pg_type.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

struct Redirection
{
    const StoredSample &sample;
    const StoredPart &part;
    Relation table;
    Relation sample_table;

    /* Keeps the Var's place in the query. */
    static Var *like(const Var *var, const FormData_pg_attribute &column)
    {
        Var *result = copy_node(var);

        result->varnosyn = var->varno;
        result->varattnosyn = result->varattno = column.attnum;
        result->vartype = column.atttypid;
        result->vartypmod = column.atttypmod;
        result->varcollid = column.attcollation;
        return result;
    }

    Node *copy(const Var *var, int column) const
    {
        const AttrNumber number = copy_of(part, table, column, sample_table);

        if (number == InvalidAttrNumber)
            refuse_unusable(sample, psprintf("It has no copy of column \"%s\" of table \"%s\".",
                                             NameStr(live_column(table, column)->attname),
                                             RelationGetRelationName(table)));
        return as_node(like(var, *live_column(sample_table, number)));
    }

    /* CASE WHEN an outer join has found a row THEN ROW(...) END */
    Node *whole_row(const Var *var) const
    {
        RowExpr *row = makeNode(RowExpr);
        const Var *place = like(var, *SystemAttributeDefinition(SelfItemPointerAttributeNumber));

        for (int column = 1; column <= RelationGetNumberOfAttributes(table); column++)
            row->args = lappend(row->args, live_column(table, column) != nullptr
                                               ? copy(var, column)
                                               : as_node(makeNullConst(INT4OID, -1, InvalidOid)));
        row->row_typeid = var->vartype;
        row->row_format = COERCE_IMPLICIT_CAST;
        row->location = -1;
        return make_case(make_not_null_test(place), row);
    }

    static Node *replace(Var *var, replace_rte_variables_context *context)
    {
        const auto *it = static_cast<Redirection *>(context->callback_arg);

        if (var->varattno < 0)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("stored sample \"%s\" does not have the system column \"%s\"",
                           it->sample.name, get_attname(it->part.relation, var->varattno, false)),
                    errhint("Use join_rows or join_universe, which read the table itself."));
        return var->varattno == 0 ? it->whole_row(var) : it->copy(var, var->varattno);
    }

    template <class T>
    T *apply(T *tree, int relid)
    {
        return reinterpret_cast<T *>(
            replace_rte_variables(as_node(tree), relid, 0, replace, this, nullptr));
    }

    Bitmapset *selected_copies(const Bitmapset *selected) const
    {
        Bitmapset *copies = nullptr;

        for (const int bit : members_of(selected))
        {
            const int column = bit + FirstLowInvalidHeapAttributeNumber;
            const int number = column > 0 ? copy_of(part, table, column, sample_table) : column;

            copies = bms_add_member(copies, number - FirstLowInvalidHeapAttributeNumber);
        }
        return copies;
    }
};

} // namespace

Rights rights_to(Query *query, RangeTblEntry *entry)
{
    if (!is_delegated(entry))
        return rights_required(query, entry);
    return rights_required(entry->subquery, linitial_node(RangeTblEntry, entry->subquery->rtable));
}

List *redirect(PlannerInfo *root, const StoredSample &sample, const Substitution &substitution,
               Oid reader)
{
    const StoredPart &part = *substitution.part;
    const int relid = substitution.relid;
    Redirection redirection = {sample, part, table_open(part.relation, NoLock),
                               table_open(part.sample_table, NoLock)};
    Query *query = root->parse;
    List *key = NIL;

    *query = *redirection.apply(query, relid);
    root->append_rel_list = redirection.apply(root->append_rel_list, relid);
    for (const int column : each_int(part.key))
        key = lappend(key, redirection.copy(column_of(relid, part.relation, column), column));

    RangeTblEntry *original = rt_fetch(relid, query->rtable);
    const Rights rights = rights_to(query, original);
    RangeTblEntry *entry = make_table_entry(part.sample_table, false);

    entry->alias = makeAlias(original->eref->aliasname, NIL);
    entry->eref->aliasname = original->eref->aliasname;
    require_rights(query, entry, {ACL_SELECT, reader, redirection.selected_copies(rights.columns)});
    lfirst(list_nth_cell(query->rtable, relid - 1)) = entry;

    /* An entry that nothing reads is still locked and checked, and invalidates the plan. */
    if (!is_delegated(original))
        query->rtable = lappend(query->rtable, original);

    table_close(redirection.sample_table, NoLock);
    table_close(redirection.table, NoLock);
    return key;
}

} // namespace joinsample
