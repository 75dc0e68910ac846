#pragma once

#include "scan/commands/progress.h"
#include "stored/catalog/catalog.h"

extern "C"
{
#include "storage/lockdefs.h"
}

namespace joinsample
{

/* Refuses a sample whose relations the caller cannot keep current. */
void check_can_keep_current(const StoredSample &sample);

/* Waits for the writers of the relations, and keeps others out until the transaction ends. */
void lock_out_writers(const StoredSample &sample, LOCKMODE mode);

/* Counts the groups again if their rates have been lost. Call it while the lapses are on record. */
void restore_groups(const StoredSample &sample, StoredPart &part, Progress &progress);

/*
 * Fills the sample's tables afresh and enters it in the catalog, where it must not be. With
 * keep_current, the writers must be locked out.
 */
void build_sample(StoredSample &sample, Progress &progress);

} // namespace joinsample
