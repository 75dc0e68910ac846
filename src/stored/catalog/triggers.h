/*
 * The triggers of a stored sample. Their names and arguments are part of the storage format: the
 * arguments are the sample's name and the part's number.
 *
 * They depend on the extension, so DROP EXTENSION takes them along and leaves the tables.
 */
#pragma once

#include "stored/catalog/catalog.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

enum class TriggerRole
{
    Guard,   /* on the sample's own tables */
    Rows,    /* on the relation; the server copies it to each partition */
    Truncate /* on each leaf of the relation */
};

char *trigger_name(const StoredSample &sample, const StoredPart &part, TriggerRole role);

/* As pg_trigger.tgenabled, or 0 if the table lacks the trigger. It does not lock the table. */
char trigger_state(Oid table, const StoredSample &sample, const StoredPart &part, TriggerRole role);

/* Creates the trigger, or replaces it by one that fires. */
void install_trigger(Oid table, const StoredSample &sample, const StoredPart &part,
                     TriggerRole role);
void install_triggers(const StoredSample &sample, const StoredPart &part);

/* Removes those that keep the part current from a table and its partitions. */
void remove_triggers(Oid table, const StoredSample &sample, const StoredPart &part);

bool is_guard(const Trigger &trigger);

/* The part that a trigger's arguments name, or null. Anyone may create such a trigger. */
StoredPart *part_of_trigger(const Trigger &trigger, StoredSample **sample);

} // namespace joinsample
