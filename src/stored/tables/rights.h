#pragma once

#include "pg/server.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

/* These refuse what cannot be in a stored sample's queries, and what a role may not do. */
void check_plain_table(Oid table);
void check_no_row_security(Relation table);
void check_readable(Oid table, Oid role);
void check_owned(Oid table);

} // namespace joinsample
