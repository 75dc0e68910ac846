/*
 * Whether a stored sample can still be built, kept current and read, after whatever DDL has
 * happened to its tables. Each check returns a sentence that says what is wrong, or else null.
 */
#pragma once

#include "stored/catalog/catalog.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

/* The key and the strata can be hashed. */
const char *check_hashed_columns(const StoredPart &part, Relation table);

/* The relation's changes can be followed. */
const char *check_followable(Relation table);
const char *check_followable_leaf(Relation table, Relation leaf);

/* Rows can be written to the sample table without evaluating anything that might fail. */
const char *check_writable(const StoredSample &sample, Relation sample_table);

/* All that the triggers of keep_current need. */
const char *check_maintainable(const StoredSample &sample, const StoredPart &part, Relation table,
                               Relation sample_table);

/*
 * A restore may bring back the catalog without the rows of a sample table. With keep_current, this
 * looks for rows of the leaf that should be there. Call it once the other checks have passed.
 */
const char *check_rows_kept(const StoredSample &sample, const StoredPart &part, Relation table,
                            Relation leaf, Relation sample_table);

/* The sample table is a true sample: of today's relation with keep_current, else of a past one. */
const char *check_usable(const StoredSample &sample, const StoredPart &part, Relation table,
                         Relation sample_table);

/* Raises an error, unless the problem is null. */
void refuse_unusable(const StoredSample &sample, const char *problem);

} // namespace joinsample
