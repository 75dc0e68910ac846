#include "stored/catalog/reference.h"

extern "C"
{
#include "catalog/namespace.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"
}

using joinsample::Reference;

static const char gone[] = "-";

SQL_FUNCTION(joinsample_reference_in)
{
    const char *input = PG_GETARG_CSTRING(0);
    List *names = NIL;

    if (strcmp(input, gone) == 0)
        return Reference().datum();
    if (!SplitIdentifierString(pstrdup(input), '.', &names) || list_length(names) < 2 ||
        list_length(names) > 3)
        ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
                errmsg("invalid input syntax for type joinsample.reference: \"%s\"", input),
                errhint("Write schema.table or schema.table.column."));

    const auto name = [&](int i) { return static_cast<const char *>(list_nth(names, i)); };
    Reference reference = {get_relname_relid(name(1), get_namespace_oid(name(0), true))};

    if (list_length(names) == 2)
        return reference.datum();
    reference.column = get_attnum(reference.table, name(2));
    return reference.column > 0 ? reference.datum() : Reference().datum();
}

SQL_FUNCTION(joinsample_reference_out)
{
    const Reference reference = Reference::from(PG_GETARG_DATUM(0));
    const char *table = get_rel_name(reference.table);
    const char *schema = get_namespace_name(get_rel_namespace(reference.table));

    if (table == nullptr || schema == nullptr)
        PG_RETURN_CSTRING(pstrdup(gone));
    if (reference.column == InvalidAttrNumber)
        PG_RETURN_CSTRING(quote_qualified_identifier(schema, table));

    const char *column = get_attname(reference.table, reference.column, true);

    /* A dropped column keeps a name, but is not found by it. */
    if (column == nullptr || get_attnum(reference.table, column) != reference.column)
        PG_RETURN_CSTRING(pstrdup(gone));
    PG_RETURN_CSTRING(
        psprintf("%s.%s", quote_qualified_identifier(schema, table), quote_identifier(column)));
}
