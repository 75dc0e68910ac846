#include "pg/catalog/own_function.h"

#include "pg/catalog/own_schema.h"

extern "C"
{
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "utils/builtins.h"
#include "utils/syscache.h"
}

namespace joinsample
{

const char *own_symbol(Oid function)
{
    constexpr char prefix[] = "joinsample_";

    /* Not FirstNormalObjectId: single-user mode hands out lower OIDs. */
    if (function < FirstUnpinnedObjectId)
        return nullptr;

    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    const char *symbol = "";
    bool is_null = false;

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for function %u", function);
    if (reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple))->prolang == ClanguageId)
        symbol =
            TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));
    ReleaseSysCache(tuple);
    return strncmp(symbol, prefix, strlen(prefix)) == 0 ? symbol + strlen(prefix) : nullptr;
}

FuncExpr *own_call(const void *node, const char *symbol)
{
    if (node == nullptr || !IsA(node, FuncExpr))
        return nullptr;

    auto *call = static_cast<FuncExpr *>(const_cast<void *>(node));
    const char *own = own_symbol(call->funcid);

    return own != nullptr && strcmp(own, symbol) == 0 ? call : nullptr;
}

Oid find_internal_function(const char *name, const Oid *argument_types, int argument_count)
{
    const Oid function =
        GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                        PointerGetDatum(buildoidvector(argument_types, argument_count)),
                        ObjectIdGetDatum(own_schema()));

    return own_symbol(function) != nullptr ? function : InvalidOid;
}

Oid internal_function(const char *name, const Oid *argument_types, int argument_count)
{
    const Oid function = find_internal_function(name, argument_types, argument_count);

    if (!OidIsValid(function))
        ereport(ERROR,
                (errcode(ERRCODE_UNDEFINED_FUNCTION),
                 errmsg("function joinsample.%s is missing", name),
                 errhint("Run ALTER EXTENSION joinsample UPDATE, or create the extension again.")));
    return function;
}

} // namespace joinsample
