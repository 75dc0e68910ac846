/*
 * Lets EXPLAIN name the fields of a record that has passed through a sample.
 */
#pragma once

#include "pg/nodes/walk.h"

namespace joinsample
{

/*
 * EXPLAIN names a field of an anonymous record by tracing the record back to where it was built,
 * and cannot trace it through a sample. This returns an expression that stands for `column`, which
 * holds `record`, and that tells the names. The relation's scan must supply it, as it would a
 * column.
 */
Expr *with_field_names(PlannerInfo *root, Var *column, const Expr *record);

} // namespace joinsample
