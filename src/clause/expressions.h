/*
 * Questions about, and rewrites of, the preprocessed expressions of a sampled SELECT.
 */
#pragma once

#include "pg/nodes.h"
#include "scan/input_spec.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/* The range-table indexes that an expression reads. */
Relids relids_of(const void *tree);

/* Unlike contain_volatile_functions, this looks inside subplans. */
bool is_volatile(PlannerInfo *root, const void *tree);

/* The rows of a VALUES list. In other entries, Citus keeps numbers of its own in that field. */
inline List *values_of(const RangeTblEntry *entry)
{
    return entry->rtekind == RTE_VALUES ? entry->values_lists : NIL;
}

/* True where a relation has a row, and NULL where an outer join has supplied one. */
Var *presence_of(int relid);

/*
 * Spells out placeholders, and whole rows of tables, in terms of columns and presence. The result
 * can be evaluated on the wide row.
 */
Expr *in_terms_of_columns(PlannerInfo *root, const void *tree);

/*
 * Simplifies an expression for rows in which the `certain` relations have a row, those not
 * `possible` have none, and the `not_null` expressions are not NULL.
 */
Expr *specialize(const void *tree, Relids certain, Relids possible, List *not_null);

Expression *wrap(const void *expr);
Expressions wrap_all(List *exprs);

/* A whole-row reference, as a row of the table's columns. */
Expr *spell_out_row(RangeTblEntry *table, const Var *whole_row);

} // namespace joinsample
