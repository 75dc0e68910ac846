#pragma once

#include "pg/nodes.h"

namespace joinsample
{

/* A copy of each expression, without a name. */
inline List *make_target_list(List *exprs)
{
    List *tlist = NIL;

    for (const Expr *expr : each<Expr>(exprs))
        tlist = lappend(tlist, makeTargetEntry(copy_node(expr),
                                               static_cast<AttrNumber>(list_length(tlist) + 1),
                                               nullptr, false));
    return tlist;
}

} // namespace joinsample
