/*
 * The conditions under which two expressions are certain to have the same key_hash.
 */
#pragma once

#include "query/expressions/expressions.h"

namespace joinsample
{

struct KeyEquality
{
    Expr *side[2];
};

using KeyEqualities = ListOf<const KeyEquality>;

/* Strips the casts that change neither the hash of a value nor which values equal it. */
Expr *as_key(const void *expr);

/* An operand of a comparison, in the type and collation that the operator sees. */
Expr *key_operand(const OpExpr *comparison, int side);

/* Whether every evaluation for a row gives the same value, in any node of the plan. */
bool can_be_key(const void *expr);

/* Null unless the clause equates expressions on different relations, by their type's own `=`. */
const KeyEquality *as_key_equality(Node *clause);
KeyEqualities key_equalities_in(Node *clauses);

/* The expressions, followed by all that the equalities link to them. */
List *equal_to(List *exprs, KeyEqualities equalities);

/* The one relation that an expression reads, or 0. */
int only_relid(const void *expr);

/* The arguments of a COALESCE across relations, such as FULL JOIN ... USING makes; else NIL. */
List *merged_columns(const Expr *expr);

} // namespace joinsample
