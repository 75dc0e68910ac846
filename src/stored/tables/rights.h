/*
 * Who may make, read and change a stored sample.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "utils/guc.h"
#include "utils/rel.h"
}

namespace joinsample
{

/* These refuse what cannot be in a stored sample's queries, and what a role may not do. */
void check_plain_table(Oid table);
void check_no_row_security(Relation table);
void check_readable(Oid table, Oid role);
void check_owned(Oid table);

Oid owner_of(Oid table);

/* A table's indexes, domains and partition keys may call functions, which only its owner trusts. */
template <class Work>
void as_owner_of(Oid table, Work work)
{
    Oid caller = InvalidOid;
    int context = 0;

    GetUserIdAndSecContext(&caller, &context);
    SetUserIdAndSecContext(owner_of(table), context | SECURITY_RESTRICTED_OPERATION);

    const int settings = NewGUCNestLevel();

    work();
    AtEOXact_GUC(false, settings);
    SetUserIdAndSecContext(caller, context);
}

} // namespace joinsample
