#include "query/expressions/key_equality.h"

#include "pg/planning/nulling.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

bool compares_bytes(Oid collation)
{
    return !OidIsValid(collation) || get_collation_isdeterministic(collation);
}

bool keeps_equality(const RelabelType *cast)
{
    const Oid from = getBaseType(exprType(as_node(cast->arg)));
    const Oid to = getBaseType(cast->resulttype);
    const Oid collation = exprCollation(as_node(cast->arg));

    return (from == to || (from == VARCHAROID && to == TEXTOID)) &&
           (collation == cast->resultcollid ||
            (compares_bytes(collation) && compares_bytes(cast->resultcollid)));
}

bool widens_integer(const FuncExpr *cast)
{
    const std::initializer_list<Oid> widenings = {F_INT4_INT2,    F_INT8_INT2,    F_INT8_INT4,
                                                  F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8};

    return std::count(widenings.begin(), widenings.end(), cast->funcid) > 0;
}

const TypeCacheEntry *hashing_of(const Expr *expr)
{
    return lookup_type_cache(getBaseType(exprType(as_node(expr))),
                             TYPECACHE_HASH_OPFAMILY | TYPECACHE_HASH_PROC |
                                 TYPECACHE_HASH_EXTENDED_PROC);
}

/* KeyHasher agrees with the default hash family of a type, and knows of no other equality. */
bool hash_alike(Oid op, const Expr *left, const Expr *right)
{
    const TypeCacheEntry *a = hashing_of(left);
    const TypeCacheEntry *b = hashing_of(right);

    return OidIsValid(a->hash_proc) && OidIsValid(b->hash_proc) && a->hash_opf == b->hash_opf &&
           OidIsValid(a->hash_extended_proc) == OidIsValid(b->hash_extended_proc) &&
           op_in_opfamily(op, a->hash_opf);
}

} // namespace

Expr *as_key(const void *expr)
{
    Node *node = as_node(expr);

    if (IsA(node, RelabelType) && keeps_equality(castNode(RelabelType, node)))
        return as_key(castNode(RelabelType, node)->arg);
    if (IsA(node, FuncExpr) && widens_integer(castNode(FuncExpr, node)))
        return as_key(linitial(castNode(FuncExpr, node)->args));
    return as_scanned(as_expr(node));
}

Expr *key_operand(const OpExpr *comparison, int side)
{
    Expr *operand = as_scanned(as_expr(list_nth(comparison->args, side)));
    Oid types[2];

    op_input_types(comparison->opno, &types[0], &types[1]);
    return canonicalize_ec_expression(operand, types[side], comparison->inputcollid);
}

bool can_be_key(const void *expr)
{
    return !contain_volatile_functions(as_node(expr)) && !contain_subplans(as_node(expr)) &&
           !any_node(expr, [](Node *node) { return IsA(node, PlaceHolderVar); });
}

const KeyEquality *as_key_equality(Node *clause)
{
    if (!is_binary_opclause(clause) || !can_be_key(clause))
        return nullptr;

    const OpExpr *op = castNode(OpExpr, clause);
    Expr *left = key_operand(op, 0);
    Expr *right = key_operand(op, 1);
    const Relids left_relids = relids_of(left);
    const Relids right_relids = relids_of(right);

    if (bms_is_empty(left_relids) || bms_is_empty(right_relids) ||
        bms_overlap(left_relids, right_relids) || !op_strict(op->opno) ||
        !hash_alike(op->opno, left, right))
        return nullptr;
    return make<KeyEquality>(KeyEquality{{as_key(left), as_key(right)}});
}

KeyEqualities key_equalities_in(Node *clauses)
{
    KeyEqualities equalities;

    for (Node *clause : each<Node>(castNode(List, clauses)))
        if (const KeyEquality *equality = as_key_equality(clause))
            equalities.add(equality);
    return equalities;
}

List *equal_to(List *exprs, KeyEqualities equalities)
{
    List *found = list_copy(exprs);

    for (int i = 0; i < list_length(found); i++)
    {
        CHECK_FOR_INTERRUPTS();
        for (const KeyEquality *equality : equalities)
            for (const int side : {0, 1})
                if (equal(equality->side[side], list_nth(found, i)))
                    found = list_append_unique(found, equality->side[1 - side]);
    }
    return found;
}

int only_relid(const void *expr)
{
    int relid = 0;

    return bms_get_singleton_member(relids_of(expr), &relid) ? relid : 0;
}

List *merged_columns(const Expr *expr)
{
    List *columns = NIL;

    if (IsA(expr, CoalesceExpr) && only_relid(expr) == 0)
        for (const Expr *argument : each<Expr>(castNode(CoalesceExpr, as_node(expr))->args))
            columns = lappend(columns, as_key(argument));
    return columns;
}

} // namespace joinsample
