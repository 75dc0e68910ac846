/*
 * The four ways of saying random() that a sample can serve, as the parser leaves them.
 */
#pragma once

#include "rewrite/bound.h"

extern "C"
{
#include "nodes/parsenodes.h"
}

namespace joinsample
{

struct Pattern
{
    enum class Kind
    {
        Limit,      /* ORDER BY random() LIMIT n */
        Coin,       /* WHERE random() < p */
        DistinctOn, /* SELECT DISTINCT ON (g) ... ORDER BY g, random() */
        RowNumber   /* row_number() OVER (PARTITION BY g ORDER BY random()) <= k */
    };

    Kind kind;
    const FuncExpr *random; /* or gen_random_uuid() */
    List *strata = NIL;     /* of SortGroupClause */
    Node *rank = nullptr;   /* k */

    /* For EXPLAIN. */
    const char *text() const;
};

/* What becomes of a SELECT's rows. */
struct Reader
{
    const Query *query = nullptr; /* if only one reads them, in its FROM */
    int relid = 0;                /* of the SELECT there */
    bool may_stop_early = false;
};

/* Null if the SELECT has none, or has something else that needs the whole join. */
const Pattern *find_pattern(const Query *select, const Reader &reader);

/* Whether PostgreSQL might answer a query from the first few rows of its join. */
bool may_stop_early(const Query *query, const Reader &reader);

/* Reads `random() < p` or `random() <= p`. */
UpperBound read_coin(Node *condition);

} // namespace joinsample
