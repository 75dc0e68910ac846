/*
 * What building and advice need of a table's foreign leaves, besides the summaries of their keys.
 */
#pragma once

#include "stored/catalog/catalog.h"
#include "scan/select.h"

namespace joinsample
{

/* Of the whole table. Both scan its foreign leaves, and the first its local ones too. */
double count_rows(Oid table, Progress &progress);
double measure_bytes(Oid table, Progress &progress);

/* Adds their share to the sample table. Where it can, a shard drops the other rows. */
void sample_foreign_leaves(const StoredSample &sample, const StoredPart &part,
                           Relation sample_table, Progress &progress);

} // namespace joinsample
