/*
 * join_stored swaps tables of a SELECT for their sample tables, which PostgreSQL then joins.
 *
 * The plan is made from the latest catalog, because it may outlive any snapshot. Whether the
 * snapshot that runs it sees the same sample is tested at each execution, by a one-time filter.
 */
#include "stored/reading/join_stored.h"
#include "pg/nodes/make_nodes.h"

#include "others/delegated_scan.h"
#include "pg/catalog/own_function.h"
#include "pg/nodes/list_of.h"
#include "pg/nodes/walk.h"
#include "sampling/key_hash.h"
#include "scan/commands/select.h"
#include "scan/constants.h"
#include "stored/catalog/health.h"
#include "stored/reading/choice.h"
#include "stored/reading/generic_plans.h"
#include "stored/reading/redirect.h"
#include "stored/tables/rights.h"
#include "universe/planner/inputs_path.h"

extern "C"
{
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "parser/parsetree.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
}

namespace joinsample
{
namespace
{

[[noreturn]] void refuse_varying_name()
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("the argument of join_stored must be known when the query is planned"),
            errhint("Give a constant, or a parameter of a prepared statement or of PL/pgSQL."));
    pg_unreachable();
}

void refuse_if(bool present, const char *what, const char *hint)
{
    if (present)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s cannot be used with join_stored", what), errhint("%s", hint));
}

void add_one_time_filter(Query *query, const char *function, List *arguments)
{
    const Oid types[] = {TEXTOID, INT8OID, TIMESTAMPTZOID};
    FuncExpr *call = makeFuncExpr(internal_function(function, types, list_length(arguments)),
                                  BOOLOID, arguments, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

    query->jointree->quals = as_node(lcons(call, castNode(List, query->jointree->quals)));
}

/* Changes when the sample's rows would have to be read from other tables or columns. */
int64 layout_of(const StoredSample &sample)
{
    KeyHash hash(0);

    for (const StoredPart *part : sample.parts)
    {
        hash = hash.with_integer(part->sample_table);
        for (const int column : each_int(part->copies))
            hash = hash.with_integer(column);
    }
    return static_cast<int64>(hash.bits());
}

bool is_needed(const StoredPart &part, List *covered)
{
    return OidIsValid(part.relation) && list_member_oid(covered, part.relation);
}

/* The sample may be changed or replaced while we wait for its tables. */
const StoredSample *lock_sample(const char *name, const Query *query, List **covered)
{
    List *locked = NIL;

    for (;;)
    {
        const StoredSample *sample = find_sample(name);
        const int before = list_length(locked);

        if (sample == nullptr || sample->parts.empty())
            refuse_unknown_sample(name);
        *covered = covered_tables(query, *sample);
        for (const StoredPart *part : sample->parts)
            if (is_needed(*part, *covered) && !list_member_oid(locked, part->sample_table))
            {
                LockRelationOid(part->sample_table, AccessShareLock);
                locked = lappend_oid(locked, part->sample_table);
            }
        if (list_length(locked) == before)
            return sample;
    }
}

void check_part(const StoredSample &sample, const StoredPart &part)
{
    Relation table = table_open(part.relation, NoLock);
    Relation sample_table = table_open(part.sample_table, NoLock);

    check_no_row_security(table);
    check_no_row_security(sample_table);
    refuse_unusable(sample, check_usable(sample, part, table, sample_table));
    table_close(sample_table, NoLock);
    table_close(table, NoLock);
}

SampledTable *describe(const Substitution &substitution, List *key)
{
    const StoredPart &part = *substitution.part;

    if (part.strata == NIL || part.is_complete())
        return make<SampledTable>(substitution.relid, key,
                                  as_expr(float8_constant(part.rates.universe)),
                                  as_expr(float8_constant(part.rates.row)));

    const auto rate = [&](int which) {
        return as_expr(column_of(substitution.relid, part.sample_table,
                                 list_nth_int(part.rate_columns, which)));
    };
    auto *table = make<SampledTable>(substitution.relid, key, rate(0), rate(1));

    /* A stratum's partners in the other tables may have been dropped. */
    table->stratum_is_complete = as_expr(makeBoolConst(false, false));
    return table;
}

} // namespace

void plan_stored(PlannerInfo *root, const SampledClause &clause)
{
    Query *query = root->parse;
    Node *name = as_node(linitial(clause.arguments));
    ListOf<SampledTable> tables;

    refuse_if(clause.seed != nullptr, "REPEATABLE", "Give the seed to joinsample.create_sample().");
    refuse_if(clause.markers.weights != NIL, "weighted_by", "Use join_draws or join_bernoulli.");
    refuse_if(clause.markers.strata != NIL, "stratified_by",
              "Give joinsample.create_sample() a query with GROUP BY.");

    /* This filter is so dear that a prepared statement never prefers its generic plan. */
    if (has_parameter(name, PARAM_EXTERN))
    {
        plan_again_at_execution();
        add_one_time_filter(query, "refuse_generic_plan", clause.arguments);
        plan_presampled_inputs(root, clause, tables);
        return;
    }
    if (!IsA(name, Const))
        refuse_varying_name();
    if (castNode(Const, name)->constisnull)
        ereport(ERROR, errcode(ERRCODE_INVALID_TABLESAMPLE_ARGUMENT),
                errmsg("the argument of join_stored cannot be null"),
                errhint("Give the name of a stored sample."));

    List *covered = NIL;
    ListOf<Query> delegated;
    const StoredSample &sample =
        *lock_sample(TextDatumGetCString(castNode(Const, name)->constvalue), query, &covered);
    const Oid reader = rights_to(query, rt_fetch(clause.relid, query->rtable)).role;

    refuse_unusable(sample, find_lapse(sample.name));
    for (const StoredPart *part : sample.parts)
        if (is_needed(*part, covered))
            check_part(sample, *part);
    for (const Substitution *substitution : choose_substitutions(root, clause, sample, covered))
    {
        if (RangeTblEntry *entry = rt_fetch(substitution->relid, query->rtable);
            is_delegated(entry))
            delegated.add(entry->subquery);
        if (List *key = redirect(root, sample, *substitution, reader); substitution->decides)
            tables.add(describe(*substitution, key));
    }

    add_one_time_filter(
        query, "sees_sample",
        list_make3(name, bigint_constant(layout_of(sample)),
                   makeConst(TIMESTAMPTZOID, -1, InvalidOid, sizeof(TimestampTz),
                             TimestampTzGetDatum(sample.built_at), false, FLOAT8PASSBYVAL)));

    Query *join = plan_presampled_inputs(root, clause, tables);

    /* Here the executor checks them, and Citus, which searches the statement, does not see them. */
    for (Query *own : delegated)
    {
        RangeTblEntry *entry = copy_node(linitial_node(RangeTblEntry, own->rtable));

        require_rights(join, entry, rights_required(own, entry));
        join->rtable = lappend(join->rtable, entry);
    }
}

SQL_FUNCTION(joinsample_sees_sample)
{
    const char *name = text_to_cstring(PG_GETARG_TEXT_PP(0));
    const StoredSample *seen = find_sample(name, GetActiveSnapshot());

    /* Its own changes went to the new rows, of which the transaction sees only those. */
    const bool wrote_since_refresh =
        seen != nullptr && seen->keep_current && seen->built_at != PG_GETARG_TIMESTAMPTZ(2) &&
        IsolationUsesXactSnapshot() && TransactionIdIsValid(GetTopTransactionIdIfAny());

    if (seen == nullptr || layout_of(*seen) != PG_GETARG_INT64(1) || wrote_since_refresh)
        ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                errmsg("stored sample \"%s\" was built after this snapshot was taken", name),
                errhint("Run the transaction again."));
    refuse_unusable(*seen, find_lapse(name, GetActiveSnapshot()));
    PG_RETURN_BOOL(true);
}

SQL_FUNCTION(joinsample_refuse_generic_plan)
{
    refuse_varying_name();
}

} // namespace joinsample
