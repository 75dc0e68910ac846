/*
 * Questions about, and rewrites of, the preprocessed expressions of a sampled SELECT.
 */
#pragma once

#include "pg/nodes/walk.h"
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

/*
 * Sampling takes FROM, WHERE and the clause out of a SELECT's Query. If it is a subquery, those
 * around it still need to know what it reads and calls.
 */
void remember_sampled_parts(const PlannerInfo *select, List *parts);
List *sampled_parts_of(const PlannerInfo *select);

/* Whether it is a built-in aggregate, such as count, that takes its rows in any order. */
bool ignores_order(const Aggref *call);

/* The expressions that an item in FROM has besides its subquery and its policies. */
List *arguments_of(const RangeTblEntry *entry);

/* Whether reading an item in FROM calls a volatile function. */
bool is_volatile_item(PlannerInfo *root, const RangeTblEntry *entry);

/* Whether FROM and WHERE give the same rows when they are run again, and have no other effect. */
bool can_be_read_twice(PlannerInfo *root);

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
