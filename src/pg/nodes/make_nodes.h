/*
 * Nodes for which the server's makefuncs.h has no maker.
 */
#pragma once

#include "pg/nodes/walk.h"

extern "C"
{
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_oper.h"
}

namespace joinsample
{

/* Appends an entry without a name. */
inline List *add_target(List *tlist, const void *expr)
{
    return lappend(tlist,
                   makeTargetEntry(as_expr(expr), static_cast<AttrNumber>(list_length(tlist) + 1),
                                   nullptr, false));
}

/* Of a copy of each expression. */
inline List *make_target_list(List *exprs)
{
    List *tlist = NIL;

    for (const Expr *expr : each<Expr>(exprs))
        tlist = add_target(tlist, copy_node(expr));
    return tlist;
}

/* Marks the entry, and returns the clause that sorts it in the usual order of its type. */
inline SortGroupClause *make_sort_clause(TargetEntry *entry)
{
    SortGroupClause *clause = makeNode(SortGroupClause);

    get_sort_group_operators(exprType(as_node(entry->expr)), true, true, false, &clause->sortop,
                             &clause->eqop, nullptr, &clause->hashable);
    clause->tleSortGroupRef = entry->ressortgroupref = entry->resno;
    return clause;
}

inline RangeTblRef *make_reference(int relid)
{
    RangeTblRef *reference = makeNode(RangeTblRef);

    reference->rtindex = relid;
    return reference;
}

inline Node *bigint_constant(int64 value)
{
    return as_node(makeConst(INT8OID, -1, InvalidOid, sizeof value, Int64GetDatum(value), false,
                             FLOAT8PASSBYVAL));
}

inline Node *float8_constant(double value)
{
    return as_node(makeConst(FLOAT8OID, -1, InvalidOid, sizeof value, Float8GetDatum(value), false,
                             FLOAT8PASSBYVAL));
}

inline Const *null_like(const void *expr)
{
    Node *node = as_node(expr);

    return makeNullConst(exprType(node), exprTypmod(node), exprCollation(node));
}

/* value IS NOT NULL */
inline Node *make_not_null_test(const void *value)
{
    NullTest *test = makeNode(NullTest);

    test->arg = as_expr(value);
    test->nulltesttype = IS_NOT_NULL;
    test->location = -1;
    return as_node(test);
}

/* CASE WHEN condition THEN value END */
inline Node *make_case(const void *condition, const void *value)
{
    CaseWhen *when = makeNode(CaseWhen);
    CaseExpr *result = makeNode(CaseExpr);

    when->expr = as_expr(condition);
    when->result = as_expr(value);
    result->casetype = exprType(as_node(value));
    result->casecollid = exprCollation(as_node(value));
    result->args = list_make1(when);
    result->defresult = as_expr(null_like(value));
    when->location = result->location = -1;
    return as_node(result);
}

/* Null if there is no implicit cast. */
inline Node *make_cast(const void *value, Oid type)
{
    return coerce_to_target_type(nullptr, as_node(value), exprType(as_node(value)), type, -1,
                                 COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
}

} // namespace joinsample
