/*
 * The public estimate_* aggregates can only raise an error. In a sampled SELECT the planner swaps
 * each for a twin that also receives the row's position in the sample and the call's Scope.
 *
 * A public aggregate is known by the C symbol of its final function. Its initial state is the name
 * of its twin, which lives in the same schema as their result type.
 */
#include "query/clause/estimates.h"
#include "pg/nodes/make_nodes.h"

#include "estimate/scope.h"
#include "pg/catalog/own_function.h"
#include "pg/nodes/walk.h"
#include "pg/planning/nulling.h"

extern "C"
{
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_oper.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

struct Rewrite
{
    Expr *row_index;
    List *weights;
    List *keys;
    Scope group_scope;
};

Oid find_twin(const Aggref *call, const char *name)
{
    Oid *declared = nullptr;
    int count = 0;
    get_func_signature(call->aggfnoid, &declared, &count);

    Oid types[FUNC_MAX_ARGS + 2];
    std::copy_n(declared, count, types);
    types[count++] = INT8OID;
    types[count++] = INT4OID;
    return internal_aggregate(call, name, types, count);
}

Scope scope_of_groups(const PlannerInfo *root, List *strata)
{
    const Query *query = root->parse;
    List *grouped = get_sortgrouplist_exprs(query->groupClause, query->targetList);
    List *keys = castNode(List, before_grouping(root, as_node(grouped)));
    Scope scope = 0;

    if (contain_volatile_functions(as_node(keys)))
        return scope;
    if (list_difference(keys, strata) == NIL)
        scope |= scope_whole_strata;
    if (strata != NIL && query->groupingSets == NIL && list_difference(strata, keys) == NIL)
        scope |= scope_one_stratum;
    return scope;
}

Scope scope_of_call(const Aggref *call, const Rewrite &rewrite)
{
    Scope scope = rewrite.group_scope;
    List *values = get_tlist_exprs(call->args, false);

    if (call->aggfilter == nullptr)
        scope |= scope_unfiltered;
    if (equal(values, rewrite.weights) && list_length(values) <= 1 &&
        !contain_volatile_functions(as_node(values)))
        scope |= scope_sums_weights;
    for (Expr *key : each<Expr>(rewrite.keys))
        if (values != NIL && equal(as_scanned(strip_relabel(key)),
                                   as_scanned(strip_relabel(as_expr(linitial(values))))))
            scope |= scope_takes_key;
    return scope;
}

void swap_for_twin(Aggref *call, const char *name, const Rewrite &rewrite)
{
    Const *scope = makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
                             UInt32GetDatum(scope_of_call(call, rewrite)), false, true);

    /* An ORDER BY in the call changes no estimate, so it goes, with the columns it added. */
    List *arguments = get_tlist_exprs(call->args, false);
    arguments = lappend(arguments, rewrite.row_index);
    arguments = lappend(arguments, scope);

    call->aggfnoid = find_twin(call, name);
    call->aggstar = false;
    call->aggorder = NIL;
    call->args = make_target_list(arguments);
    call->aggargtypes = NIL;
    for (Expr *argument : each<Expr>(arguments))
        call->aggargtypes = lappend_oid(call->aggargtypes, exprType(as_node(argument)));
    if (strcmp(name, "sampled_distinct") == 0)
        call->aggorder = order_by_first_argument(call); /* brings equal values together */
}

bool rewrite_walker(Node *node, Rewrite *rewrite)
{
    if (node == nullptr)
        return false;
    check_estimate(node);
    if (IsA(node, Aggref))
    {
        Aggref *call = castNode(Aggref, node);
        if (const char *name = twin_name(call->aggfnoid))
            swap_for_twin(call, name, *rewrite);
        return false;
    }
    return walk_children(node, rewrite_walker, rewrite);
}

} // namespace

const char *twin_name(Oid aggregate)
{
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for aggregate %u", aggregate);

    Oid final_function = reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(tuple))->aggfinalfn;
    const char *symbol = own_symbol(final_function);
    const char *name = nullptr;
    if (symbol != nullptr && strcmp(symbol, "estimate_misplaced") == 0)
    {
        bool is_null = false;
        Datum state = SysCacheGetAttr(AGGFNOID, tuple, Anum_pg_aggregate_agginitval, &is_null);
        name = is_null ? nullptr : TextDatumGetCString(state);
    }
    ReleaseSysCache(tuple);
    return name;
}

Oid internal_aggregate(const Aggref *estimate, const char *name, const Oid *types, int count)
{
    HeapTuple type = SearchSysCache1(TYPEOID, ObjectIdGetDatum(estimate->aggtype));
    if (!HeapTupleIsValid(type))
        elog(ERROR, "cache lookup failed for type %u", estimate->aggtype);
    Oid schema = reinterpret_cast<Form_pg_type>(GETSTRUCT(type))->typnamespace;
    ReleaseSysCache(type);

    Oid found =
        GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                        PointerGetDatum(buildoidvector(types, count)), ObjectIdGetDatum(schema));
    if (!OidIsValid(found))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("aggregate %s.%s does not exist", get_namespace_name(schema), name),
                errhint("It is part of the extension joinsample and must keep its name."));
    return found;
}

void check_estimate(const Node *node)
{
    if (IsA(node, WindowFunc))
    {
        const WindowFunc *call = castNode(WindowFunc, node);
        if (call->winagg && twin_name(call->winfnoid) != nullptr)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("%s cannot be used as a window function", get_func_name(call->winfnoid)),
                    errhint("Use GROUP BY, or apply the window to the estimates' values."));
    }
    if (IsA(node, Aggref))
    {
        const Aggref *call = castNode(Aggref, node);
        if (call->aggdistinct != NIL && is_estimate(call))
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("%s does not support DISTINCT", get_func_name(call->aggfnoid)),
                    errdetail("A sample does not tell how often a value occurs in the rest of the "
                              "join."),
                    errhint("Use estimate_distinct(value) to count distinct values."));
    }
}

List *order_by_first_argument(Aggref *call)
{
    return list_make1(make_sort_clause(linitial_node(TargetEntry, call->args)));
}

bool is_estimate(const Aggref *call)
{
    return twin_name(call->aggfnoid) != nullptr;
}

void rewrite_estimates(PlannerInfo *root, Expr *row_index, List *strata, List *weights, List *keys)
{
    Query *query = root->parse;
    Rewrite rewrite{row_index, weights, keys, scope_of_groups(root, strata)};

    rewrite_walker(as_node(query->targetList), &rewrite);
    rewrite_walker(query->havingQual, &rewrite);
}

} // namespace joinsample
