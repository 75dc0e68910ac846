#include "query/clause/markers.h"

#include "pg/catalog/own_function.h"
#include "pg/nodes/walk.h"
#include "query/clause/fence.h"

extern "C"
{
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

[[noreturn]] void refuse_misplaced(Oid function)
{
    const char *symbol = own_symbol(function);
    const char *name = symbol != nullptr ? symbol : get_func_name(function);

    if (strcmp(name, "sample_factor") == 0)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("sample_factor() is only allowed in a sampled SELECT, outside its "
                               "FROM and WHERE"),
                        errhint("Call it in the select list of the SELECT that has the join_* "
                                "clause.")));
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("%s() is only allowed as a top-level AND term in the WHERE of a sampled "
                           "SELECT",
                           name),
                    errhint("Write it in the SELECT that has the join_* clause, as WHERE ... AND "
                            "%s(...).",
                            name)));
    pg_unreachable();
}

bool is_where_marker(const void *node)
{
    return own_call(node, "weighted_by") != nullptr || own_call(node, "stratified_by") != nullptr ||
           own_call(node, "keyed_by") != nullptr;
}

void refuse_markers(const void *tree, bool allow_factor)
{
    any_node(tree, [&](Node *node) {
        if (is_where_marker(node) || (!allow_factor && own_call(node, "sample_factor") != nullptr))
            refuse_misplaced(castNode(FuncExpr, node)->funcid);
        return false;
    });
}

void check_and_term(Node *term)
{
    if (is_andclause(term))
        for (Node *inner : each<Node>(castNode(BoolExpr, term)->args))
            check_and_term(inner);
    else
        refuse_markers(is_where_marker(term) ? as_node(castNode(FuncExpr, term)->args) : term,
                       false);
}

void add_strata(Markers &markers, const FuncExpr *call)
{
    for (Node *key : each<Node>(call->args))
    {
        const Oid type = exprType(key);

        if (IsA(key, Const))
            continue;
        if (!OidIsValid(lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr))
            ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
                            errmsg("could not identify an equality operator for type %s",
                                   format_type_be(type)),
                            errhint("Cast the argument of stratified_by to a type that can be "
                                    "grouped.")));
        markers.strata = lappend(markers.strata, key);
    }
}

void set_key(Markers &markers, const FuncExpr *call)
{
    if (markers.key != NIL)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("a SELECT can have only one keyed_by"),
                        errhint("Give all the columns of the key to one call.")));

    /* As joinsample.key_hash does, take the elements of a VARIADIC array as the columns. */
    Node *first = as_node(linitial(call->args));

    if (call->funcvariadic && !IsA(first, ArrayExpr))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("keyed_by cannot take its columns from an array value"),
                        errhint("Leave VARIADIC out, or list the columns.")));
    markers.key = call->funcvariadic ? castNode(ArrayExpr, first)->elements : call->args;
}

/* Turning a subquery in WHERE into a join has moved the original FromExpr down to the left. */
void take_from(Node *item, Markers &markers)
{
    if (IsA(item, JoinExpr) && (castNode(JoinExpr, item)->jointype == JOIN_SEMI ||
                                castNode(JoinExpr, item)->jointype == JOIN_ANTI))
        take_from(castNode(JoinExpr, item)->larg, markers);
    if (!IsA(item, FromExpr))
        return;

    FromExpr *from = castNode(FromExpr, item);
    List *conditions = NIL;

    for (Node *term : each<Node>(castNode(List, from->quals)))
    {
        if (const FuncExpr *weight = own_call(term, "weighted_by"))
            markers.weights = lappend(markers.weights, linitial(weight->args));
        else if (const FuncExpr *strata = own_call(term, "stratified_by"))
            add_strata(markers, strata);
        else if (const FuncExpr *key = own_call(term, "keyed_by"))
            set_key(markers, key);
        else
            conditions = lappend(conditions, term);
    }
    from->quals = as_node(conditions);
    if (list_length(from->fromlist) == 1)
        take_from(as_node(linitial(from->fromlist)), markers);
}

/* GROUP BY may be simplified after the OFFSET, whose fence is armed by then. */
bool is_grouped_factor(const PlannerInfo *root, const FuncExpr *call)
{
    const auto is_factor = [](const void *node) {
        return own_call(node, "sample_factor") != nullptr;
    };

    return is_factor(call) && own_call(root->parse->limitOffset, "armed_fence") != nullptr &&
           any_node(separate_group_expressions(root), is_factor);
}

} // namespace

void check_marker_placement(Query *query)
{
    check_and_term(query->jointree->quals);
    refuse_markers(query->jointree->fromlist, false);
    refuse_markers(query->targetList, true);
    refuse_markers(query->havingQual, true);
}

Markers take_markers(Query *query)
{
    Markers markers;

    take_from(as_node(query->jointree), markers);
    refuse_markers(list_make4(query->jointree, markers.weights, markers.strata, markers.key),
                   false);
    return markers;
}

} // namespace joinsample

/* Refuses a marker when it is planned, so that the error does not wait for a row. */
SQL_FUNCTION(joinsample_marker_support)
{
    auto *request = reinterpret_cast<SupportRequestSimplify *>(PG_GETARG_POINTER(0));

    if (IsA(request, SupportRequestSimplify) && request->root != nullptr &&
        request->root->parse != nullptr && !joinsample::is_fenced(request->root->parse) &&
        !joinsample::is_grouped_factor(request->root, request->fcall))
        joinsample::refuse_misplaced(request->fcall->funcid);
    PG_RETURN_POINTER(nullptr);
}

SQL_FUNCTION(joinsample_weighted_by)
{
    joinsample::refuse_misplaced(fcinfo->flinfo->fn_oid);
}

SQL_FUNCTION(joinsample_stratified_by)
{
    joinsample::refuse_misplaced(fcinfo->flinfo->fn_oid);
}

SQL_FUNCTION(joinsample_keyed_by)
{
    joinsample::refuse_misplaced(fcinfo->flinfo->fn_oid);
}

SQL_FUNCTION(joinsample_sample_factor)
{
    joinsample::refuse_misplaced(fcinfo->flinfo->fn_oid);
}
