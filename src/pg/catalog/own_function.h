/*
 * Recognizes the extension's own functions, and finds them.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/primnodes.h"
}

namespace joinsample
{

/*
 * The C symbol behind one of this extension's functions, less its "joinsample_" prefix, or null
 * for any other function. Unlike a name or a cached OID, that does not depend on the schema, and
 * survives dropping and creating the extension.
 */
const char *own_symbol(Oid function);

/* The node, if it is a call of the extension's function with this symbol. */
FuncExpr *own_call(const void *node, const char *symbol);

/* Finds a function in the schema joinsample, whatever the user's privileges. */
Oid internal_function(const char *name, const Oid *argument_types, int argument_count);

/* The same, but InvalidOid where the extension is not installed. */
Oid find_internal_function(const char *name, const Oid *argument_types, int argument_count);

} // namespace joinsample
