/*
 * Chooses which tables of a query a stored sample replaces.
 */
#pragma once

#include "query/clause/methods.h"
#include "stored/catalog/catalog.h"

namespace joinsample
{

/* A table of a query that is read from a sample table instead. */
struct Substitution
{
    int relid;
    const StoredPart *part;

    /* Otherwise it has all the rows that the others can join, and the estimates ignore it. */
    bool decides;
};

/* For each entry of the range table, the OID of the sampled table that it reads whole, or none. */
List *covered_tables(const Query *query, const StoredSample &sample);

/*
 * The substitutions that save the most reading and still give a sample of the join. They all hang
 * on one key; a table that is joined on another is read in full. Refuses if there are none.
 */
ListOf<Substitution> choose_substitutions(PlannerInfo *root, const SampledClause &clause,
                                          const StoredSample &sample, List *covered);

} // namespace joinsample
