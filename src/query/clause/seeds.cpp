#include "query/clause/seeds.h"

#include "pg/memory/side_table.h"
#include "sampling/random.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

struct Seed
{
    const EState *statement;
    const Plan *plan;
    uint64 value;
};

SideTable<Seed> live_seeds;

uint64 bits_of(double seed)
{
    uint64 bits;

    /* Both zeros are one seed, and so are all NaNs. */
    seed = std::isnan(seed) ? NAN : seed + 0.0;
    memcpy(&bits, &seed, sizeof bits);
    return bits;
}

/*
 * To recheck a row that another transaction has updated, the server starts a second copy of the
 * plan. Its nodes must draw the same samples, so seeds are kept with the statement, not the node.
 */
uint64 execution_seed_of(const PlanState *node)
{
    const EState *statement = node->state;

    while (statement->es_epq_active != nullptr)
        statement = statement->es_epq_active->parentestate;
    if (const Seed *known = live_seeds.find([&](const Seed &seed) {
            return seed.statement == statement && seed.plan == node->plan;
        }))
        return known->value;

    const uint64 value = fresh_seed();

    live_seeds.add(statement->es_query_cxt, {statement, node->plan, value});
    return value;
}

/*
 * A value's own hash function lets equal values agree. But it may merge unequal ones on purpose,
 * as that of bigint does, so values that fit a Datum stand for themselves. That of numeric ignores
 * the sign.
 */
uint64 hash_value(Datum value, const Expr *expr)
{
    TypeCacheEntry *type =
        lookup_type_cache(exprType(as_node(expr)), TYPECACHE_HASH_EXTENDED_PROC_FINFO);
    const int unused_bits = type->typbyval ? 64 - 8 * type->typlen : 0;
    const Oid base = getBaseType(type->type_id);

    if (base == FLOAT4OID || base == FLOAT8OID)
        return bits_of(base == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value));
    if (base == NUMERICOID)
        return absorb(DatumGetUInt64(DirectFunctionCall2(hash_numeric_extended, value, 0)),
                      DatumGetBool(DirectFunctionCall2(numeric_lt, value,
                                                       NumericGetDatum(int64_to_numeric(0)))));
    if (type->typbyval)
        return static_cast<uint64>(value) << unused_bits;
    if (OidIsValid(type->hash_extended_proc) && !type_is_rowtype(type->type_id) &&
        (!OidIsValid(type->typcollation) || OidIsValid(exprCollation(as_node(expr)))))
        return DatumGetUInt64(FunctionCall2Coll(&type->hash_extended_proc_finfo,
                                                exprCollation(as_node(expr)), value, 0));
    return datum_image_hash(value, false, type->typlen);
}

/* Of the parameters that come from outside, only a recursive query's working table has no type. */
bool reads_working_table(const PlanState *node)
{
    for (const int parameter : members_of(node->plan->extParam))
        if (!OidIsValid(list_nth_oid(node->state->es_plannedstmt->paramExecTypes, parameter)))
            return true;
    return false;
}

} // namespace

double fresh_random()
{
    return DatumGetFloat8(OidFunctionCall0(F_RANDOM));
}

uint64 fresh_seed()
{
    const uint64 first = bits_of(fresh_random());

    return absorb(first, bits_of(fresh_random()));
}

std::optional<double> evaluate_seed(const Expression *seed, const WideRow &row)
{
    if (seed == nullptr)
        return std::nullopt;

    bool is_null = false;
    const Datum value = row.evaluate(seed, &is_null);

    if (is_null)
        ereport(ERROR, (errcode(ERRCODE_INVALID_TABLESAMPLE_REPEAT),
                        errmsg("TABLESAMPLE REPEATABLE parameter cannot be null"),
                        errhint("Give a number, or leave REPEATABLE out.")));
    return DatumGetFloat8(value);
}

uint64 seed_of_sample(const PlanState *node, std::optional<double> repeatable,
                      Expressions outer_values, const WideRow &row, uint64 number)
{
    uint64 seed = repeatable ? bits_of(*repeatable) : execution_seed_of(node);

    for (const Expression *outer : outer_values)
    {
        bool is_null = false;
        const Datum value = row.evaluate(outer, &is_null);

        seed = absorb(absorb(seed, is_null), is_null ? 0 : hash_value(value, outer->expr));
    }

    /* Each round of a recursion has another working table, which is like an outer value. */
    return reads_working_table(node) ? absorb(seed, number) : seed;
}

} // namespace joinsample
