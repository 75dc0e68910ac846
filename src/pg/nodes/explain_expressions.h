/*
 * Shows a node's expressions in EXPLAIN.
 */
#pragma once

#include "pg/nodes/expression.h"
#include "pg/nodes/walk.h"

extern "C"
{
#include "commands/explain.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{

/* Each once, and nothing if there are none. */
inline void explain_expressions(const char *label, Expressions expressions, List *context,
                                ExplainState *state)
{
    List *texts = NIL;

    for (const Expression *expression : expressions)
    {
        String *text =
            makeString(deparse_expression(as_node(expression->expr), context, true, false));

        texts = list_append_unique(texts, text);
    }

    List *strings = NIL;
    for (String *text : each<String>(texts))
        strings = lappend(strings, strVal(text));
    if (strings != NIL)
        ExplainPropertyList(label, strings, state);
}

} // namespace joinsample
