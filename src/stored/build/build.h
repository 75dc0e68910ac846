#pragma once

#include "scan/progress.h"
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

/*
 * Fills the sample's tables afresh and enters it in the catalog, where it must not be. With
 * keep_current, the writers must be locked out.
 */
void build_sample(StoredSample &sample, Progress &progress);

} // namespace joinsample
