/*
 * What the shapes have in common: random sort keys, terms of conditions, and a SELECT's clauses.
 */
#pragma once

#include "query/select.h"

namespace joinsample
{

bool is_call_of(const void *node, Oid function);

/* The first result of `find` on the AND terms of a condition that is not yet preprocessed. */
template <class Find>
Node *find_in_terms(Node *condition, Find find)
{
    if (!is_andclause(condition))
        return condition != nullptr ? find(condition) : nullptr;

    check_stack_depth();
    for (Node *term : each<Node>(castNode(BoolExpr, condition)->args))
        if (Node *found = find_in_terms(term, find))
            return found;
    return nullptr;
}

/* The entry behind a sort key. Null if there is none, or USING gives it an order of its own. */
const TargetEntry *sort_key(const Query *select, List *keys, int position);

/* The same, if it is just a call of random() or gen_random_uuid(). */
const TargetEntry *random_key(const Query *select, List *keys, int position);

bool is_among(const SortGroupClause *key, List *keys);
bool is_descending(const SortGroupClause *key);
bool is_grouped(const Query *select);

/* What no shape can serve: other entries than `key` that are volatile, or return sets; and ties. */
Reason obstacle_beside(const Query *select, const TargetEntry *key);

/* The same for a sample that only `key` sorts, within the groups of `strata`. */
Reason obstacle_to_sample(const Query *select, const TargetEntry *key, List *strata = NIL);

/* A volatile function would be called less often, and a foreign server may lack the extension. */
Reason obstacle_in_tables(const Select &select);

/* Whether a LIMIT, here or above, or a cursor may leave rows unread. */
bool is_limited(const Query *select, const Reader &reader);

} // namespace joinsample
