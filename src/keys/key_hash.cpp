/* joinsample.key_hash(seed, VARIADIC key) */
#include "keys/key_hasher.h"

extern "C"
{
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

/* Each column has its own collation; the call's is only what they have in common. */
static KeyHasher *hashers_of(FunctionCallInfo fcinfo, bool is_array)
{
    FmgrInfo *function = fcinfo->flinfo;
    if (function->fn_extra != nullptr)
        return static_cast<KeyHasher *>(function->fn_extra);
    if (function->fn_expr == nullptr || !IsA(function->fn_expr, FuncExpr))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("key_hash can only be called as a function in an SQL expression"));

    MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
    auto *hashers = static_cast<KeyHasher *>(palloc(sizeof(KeyHasher) * (PG_NARGS() - 1)));
    for (int i = 1; i < PG_NARGS(); i++)
    {
        auto *key = static_cast<Node *>(list_nth(castNode(FuncExpr, function->fn_expr)->args, i));
        Oid type = is_array ? get_base_element_type(exprType(key)) : exprType(key);
        new (&hashers[i - 1]) KeyHasher(type, exprCollation(key));
    }
    MemoryContextSwitchTo(caller);

    function->fn_extra = hashers;
    return hashers;
}

SQL_FUNCTION(joinsample_key_hash)
{
    bool is_array = get_fn_expr_variadic(fcinfo->flinfo);
    const KeyHasher *hashers = hashers_of(fcinfo, is_array);
    KeyHash hash(PG_GETARG_FLOAT8(0));

    if (!is_array)
    {
        for (int i = 1; i < PG_NARGS(); i++)
            hash = hashers[i - 1].extend(hash, PG_GETARG_DATUM(i));
        PG_RETURN_FLOAT8(hash.fraction());
    }

    ArrayIterator columns = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, nullptr);
    Datum value = 0;
    bool is_null = false;
    while (array_iterate(columns, &value, &is_null))
    {
        if (is_null)
            PG_RETURN_NULL();
        hash = hashers[0].extend(hash, value);
    }
    PG_RETURN_FLOAT8(hash.fraction());
}

} // namespace joinsample
