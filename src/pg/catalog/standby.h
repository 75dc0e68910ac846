/*
 * The primary does not wait for a standby's readers, so these can trust an index less.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "access/xlogdefs.h"
#include "storage/buf.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"
}

namespace joinsample
{

/* Whether the primary built the index after a standby's snapshot, whose rows it may then lack. */
bool was_built_after(Relation index, Snapshot snapshot);

/*
 * A pinned leaf stops VACUUM, so no page becomes all-visible while entries that were copied from
 * the leaf lead to its dead rows. Replay stops only if it removes entries from that very leaf, and
 * a split may have moved them on. There, the visibility map holds only while the leaf is unchanged.
 */
class LeafWatch
{
public:
    explicit LeafWatch(Snapshot snapshot) : is_needed_(snapshot->takenDuringRecovery) {}

    /* Call this before the leaf is read, or while it is locked. */
    void start();

    /* Call this after the map has been read, with the leaf still pinned. */
    bool can_trust_map(Buffer leaf) const { return !is_needed_ || is_unchanged(leaf); }

private:
    bool is_unchanged(Buffer leaf) const;

    bool is_needed_;
    XLogRecPtr replayed_ = InvalidXLogRecPtr;
};

} // namespace joinsample
