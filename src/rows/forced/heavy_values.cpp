#include "rows/forced/heavy_values.h"
#include "scan/statistics.h"

#include "report/settings.h"

extern "C"
{
#include "access/hash.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

ArrayType *heavy_values(const InputSpec &table, AttrNumber attribute, Oid equal_function)
{
    VariableStatData statistics = {};
    AttStatsSlot list;
    ArrayType *values = nullptr;

    statistics.statsTuple = find_statistics(table.table, attribute, table.with_children);
    if (!HeapTupleIsValid(statistics.statsTuple))
        return nullptr;

    /* The list of an inheritance tree may come from children with other rights and policies. */
    statistics.acl_ok = !table.with_children && sees_all_values(table, attribute);
    if (statistic_proc_security_check(&statistics, equal_function) &&
        get_attstatsslot(&list, statistics.statsTuple, STATISTIC_KIND_MCV, InvalidOid,
                         ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
    {
        int16 length = 0;
        bool by_value = false;
        char alignment = 0;
        int count = 0;

        for (int i = 0; i < std::min(list.nvalues, list.nnumbers); i++)
            if (list.numbers[i] > settings.frequency_threshold)
                list.values[count++] = list.values[i];
        get_typlenbyvalalign(list.valuetype, &length, &by_value, &alignment);
        if (count > 0 && list.valuetype == get_atttype(table.table, attribute))
            values =
                construct_array(list.values, count, list.valuetype, length, by_value, alignment);
        free_attstatsslot(&list);
    }
    ReleaseSysCache(statistics.statsTuple);
    return values;
}

Expr *heavy_condition(const Comparison &key, const InputSpec &table, AttrNumber attribute)
{
    ScalarArrayOpExpr *any = makeNode(ScalarArrayOpExpr);

    any->opno = get_opfamily_member(key.family, key.type[1], key.type[1], HTEqualStrategyNumber);
    any->opfuncid = get_opcode(any->opno);
    any->hashfuncid = get_opfamily_proc(key.family, key.type[1], key.type[1], HASHSTANDARD_PROC);
    any->useOr = true;
    any->inputcollid = key.collation;

    ArrayType *values = heavy_values(table, attribute, any->opfuncid);

    if (values == nullptr)
        return nullptr;
    any->args = list_make2(key.operand[1]->expr, makeConst(ANYARRAYOID, -1, InvalidOid, -1,
                                                           PointerGetDatum(values), false, false));
    return as_expr(any);
}

} // namespace

/* Of a key with several columns, the first that has a list divides the rows. */
Expr *heavy_key_condition(const RootedEdge &edge)
{
    const InputSpec &table = edge.child->input->spec;

    if (!OidIsValid(table.table))
        return nullptr;
    for (const Comparison *key : edge.keys)
        if (const AttrNumber attribute = attribute_behind(key->operand[1]->expr, table);
            attribute > 0)
            if (Expr *condition = heavy_condition(*key, table, attribute))
                return condition;
    return nullptr;
}

} // namespace joinsample
