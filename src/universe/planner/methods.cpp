#include "universe/planner/methods.h"

#include "keys/comparison.h"
#include "pg/planning/nulling.h"
#include "query/tables/inputs.h"
#include "universe/planner/filter.h"
#include "universe/planner/inputs_path.h"
#include "universe/planner/join_key.h"
#include "universe/planner/maxrand_tables.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/placeholder.h"
}

namespace joinsample
{
namespace
{

List *add_parameter(List *parameters, int id)
{
    Param *parameter = makeNode(Param);

    parameter->paramkind = PARAM_EXEC;
    parameter->paramid = id;
    parameter->paramtype = INTERNALOID;
    parameter->paramtypmod = -1;
    parameter->location = -1;
    return list_append_unique(parameters, parameter);
}

/* Through these a rescan can change the arguments or the inputs. */
List *parameters_of(const PlannerInfo *root, const SampledClause &clause)
{
    List *parameters = NIL;
    List *own = NIL; /* to a subplan, whose test reads its result through them */

    any_node(list_make3(clause.arguments, clause.seed, clause.outer_values), [&](Node *node) {
        if (IsA(node, SubPlan))
            own = list_concat(own, castNode(SubPlan, node)->paramIds);
        else if (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC &&
                 !list_member_int(own, castNode(Param, node)->paramid))
            parameters = add_parameter(parameters, castNode(Param, node)->paramid);
        return false;
    });
    for (root = root->parent_root; root != nullptr; root = root->parent_root)
        if (root->wt_param_id >= 0)
            parameters = add_parameter(parameters, root->wt_param_id);
    return parameters;
}

class InputsSelect
{
public:
    InputsSelect(PlannerInfo *root, const SampledClause &clause, InputMethod method)
        : root_(root), clause_(clause), plan_(make<FilterPlan>()), spec_(plan_->spec)
    {
        if (clause.markers.weights != NIL)
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("weighted_by cannot be used with %s", clause.method->name),
                            errhint("Use join_draws or join_bernoulli.")));
        if (clause.markers.strata != NIL && method != InputMethod::Optimal)
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("stratified_by cannot be used with %s", clause.method->name),
                            errhint("Use join_optimal or join_rows.")));

        spec_.method = method;
        spec_.arguments = wrap_all(clause.arguments);
        spec_.seed = clause.seed != nullptr ? wrap(clause.seed) : nullptr;
        spec_.outer_values = wrap_all(clause.outer_values);
        spec_.is_stratified = clause.markers.strata != NIL;
        spec_.parallel_allowed = root->glob->parallelModeOK;
        plan_->parameters = parameters_of(root, clause);
    }

    void filter_by_key()
    {
        List *key = find_join_key(root_, clause_);

        if (key == NIL)
            refuse_missing_key(root_, clause_);
        for (const KeyedTable *table : tables_sharing(root_, key, clause_.method->name))
        {
            TableFilter *filter = add_filter(table);
            const bool flips_coins =
                table->role == Role::Required && spec_.method != InputMethod::Universe;

            filter->counts_rows = spec_.is_stratified && flips_coins;
            if (table->role != Role::Follower)
                describe(*filter, flips_coins);
        }
        if (spec_.is_stratified)
            stratify(*filter_of_strata());
    }

    void filter_by_maxrand(const MaxRandTables &chosen)
    {
        bool has_outer_join = false;

        spec_.comparison = chosen.comparison;
        for (const KeyedTable *table : chosen.tables)
            has_outer_join = has_outer_join || table->role != Role::Required;
        for (const KeyedTable *table : chosen.tables)
        {
            TableFilter *filter = add_filter(table);
            SampledTable *sampled = describe(*filter, true);

            filter->counts_rows = true;
            if (has_outer_join)
                sampled->tables_with_key = filter->notes.tables_with_key = note(*filter, INT8OID);

            /* Without an equality, one row meets many keys, and any two join rows may share it. */
            if (chosen.comparison != 0)
                sampled->key = NIL;
        }
    }

    void finish() const { plan_filtered_inputs(root_, clause_, sampled_, plan_); }

    void refuse_estimates_of_inequality() const
    {
        if (spec_.comparison != 0 && spec_.comparison != not_equal_strategy &&
            (spec_.has_estimates || spec_.has_factors))
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("cannot estimate from join_maxrand over an inequality join"),
                            errdetail("It gives some rows next to no chance of being sampled."),
                            errhint("Use join_rows.")));
    }

private:
    TableFilter *add_filter(const KeyedTable *table)
    {
        return plan_->filters.add(make<TableFilter>(table, plan_->filters.size()));
    }

    Expr *note(const TableFilter &filter, Oid type) const
    {
        return as_expr(make_placeholder_expr(root_, as_expr(makeNullConst(type, -1, InvalidOid)),
                                             bms_make_singleton(filter.table->relid)));
    }

    /* Has the filter report on its rows to the node above the join. */
    SampledTable *describe(TableFilter &filter, bool flips_coins)
    {
        const int relid = filter.table->relid;
        Notes &notes = filter.notes;

        if (is_heap_table(root_, relid))
            filter.address = as_scanned(row_identity(root_, relid));
        else
            notes.identity = note(filter, INT8OID);
        notes.universe_rate = note(filter, FLOAT8OID);
        notes.row_rate = flips_coins ? note(filter, FLOAT8OID) : nullptr;
        return sampled_.add(make<SampledTable>(
            relid, filter.table->key, notes.universe_rate, notes.row_rate,
            filter.address != NIL ? filter.address : list_make1(notes.identity)));
    }

    void stratify(TableFilter &filter) const
    {
        filter.strata = clause_.markers.strata;
        filter.notes.stratum_is_complete = note(filter, BOOLOID);
        for (SampledTable *table : sampled_)
            if (table->relid == filter.table->relid)
                table->stratum_is_complete = filter.notes.stratum_is_complete;
    }

    TableFilter *filter_of_strata() const
    {
        List *strata = clause_.markers.strata;

        for (TableFilter *filter : plan_->filters)
            if (filter->counts_rows && can_be_key(strata) &&
                only_relid(strata) == filter->table->relid)
                return filter;
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("join_optimal cannot be stratified by these expressions"),
                        errdetail("They must be computed from columns of one table, which has the "
                                  "key and is never null-extended."),
                        errhint("Use keyed_by with a column of the table that has the groups, or "
                                "use join_rows.")));
        pg_unreachable();
    }

    PlannerInfo *root_;
    const SampledClause &clause_;
    FilterPlan *plan_;
    InputsSpec &spec_;
    ListOf<SampledTable> sampled_;
};

void plan_by_key(PlannerInfo *root, const SampledClause &clause, InputMethod method)
{
    InputsSelect select(root, clause, method);

    select.filter_by_key();
    select.finish();
}

} // namespace

void plan_universe(PlannerInfo *root, const SampledClause &clause)
{
    plan_by_key(root, clause, InputMethod::Universe);
}

void plan_ubs(PlannerInfo *root, const SampledClause &clause)
{
    plan_by_key(root, clause, InputMethod::Ubs);
}

void plan_optimal(PlannerInfo *root, const SampledClause &clause)
{
    plan_by_key(root, clause, InputMethod::Optimal);
}

void plan_maxrand(PlannerInfo *root, const SampledClause &clause)
{
    InputsSelect select(root, clause, InputMethod::MaxRand);

    select.filter_by_maxrand(choose_maxrand_tables(root, clause));
    select.finish();
    select.refuse_estimates_of_inequality();
}

} // namespace joinsample
