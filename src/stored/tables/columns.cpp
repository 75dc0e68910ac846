#include "stored/tables/columns.h"

#include "scan/commands/select.h"

extern "C"
{
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

Form_pg_attribute live_column(Relation table, int column)
{
    if (column < 1 || column > RelationGetNumberOfAttributes(table))
        return nullptr;

    Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), column - 1);
    return attribute->attisdropped ? nullptr : attribute;
}

char *column_names(Oid table, List *columns)
{
    StringInfo names = makeStringInfo();

    for (int column : each_int(columns))
    {
        const char *name = get_attname(table, static_cast<AttrNumber>(column), true);

        if (name == nullptr || get_attnum(table, name) != column)
            return nullptr;
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", quote_identifier(name));
    }
    return names->data;
}

List *all_columns(Relation table)
{
    List *columns = NIL;

    for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
        columns = lappend(columns, live_column(table, number) != nullptr
                                       ? as_node(column_of(1, RelationGetRelid(table), number))
                                       : makeBoolConst(false, true));
    return columns;
}

void read_columns(TupleTableSlot *row, List *columns, Datum *values)
{
    bool is_null = false;

    for (int column : each_int(columns))
        *values++ = slot_getattr(row, column, &is_null);
}

AttrNumber column_in_leaf(Relation table, int column, Relation leaf)
{
    if (table == leaf)
        return static_cast<AttrNumber>(column);
    return get_attnum(RelationGetRelid(leaf), NameStr(live_column(table, column)->attname));
}

} // namespace joinsample
