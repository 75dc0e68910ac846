/*
 * Puts a sample under a SELECT, in place of its FROM and WHERE. All else stays as it was written:
 * the sort by random(), the LIMIT, the DISTINCT ON or the window then work on the sample.
 */
#pragma once

#include "query/proposal.h"

namespace joinsample
{

struct SampleRequest
{
    const char *written; /* for EXPLAIN, with %s for the function's name */
    const Expr *random;  /* the call of random() or gen_random_uuid() */
    Node *size;          /* rows, or with a coin a percentage */
    List *strata = NIL;  /* of SortGroupClause */

    /* For a coin: the join tree without it. */
    FromExpr *without_coin = nullptr;
};

Answer<Proposal> propose_sample(const Select &select, const SampleRequest &request);

} // namespace joinsample
