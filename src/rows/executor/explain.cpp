#include "rows/executor/explain.h"
#include "pg/memory/explain_resources.h"
#include "report/reason.h"

extern "C"
{
#include "pg/nodes/explain_expressions.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{
namespace
{

/* The server prints integers only up to 64 bits. */
void explain_number(const char *label, Number number, ExplainState *state)
{
    if (number <= PG_UINT64_MAX)
        return ExplainPropertyUInteger(label, nullptr, static_cast<uint64>(number), state);

    char digits[40] = {};
    char *first = digits + sizeof digits - 1;

    for (; number > 0; number /= 10)
        *--first = static_cast<char>('0' + number % 10);
    ExplainPropertyText(label, first, state);

    /* Take the quotes off again: it is a number. */
    if (state->format == EXPLAIN_FORMAT_JSON || state->format == EXPLAIN_FORMAT_YAML)
    {
        state->str->len -= static_cast<int>(strlen(first)) + 2;
        appendStringInfoString(state->str, first);
    }
}

} // namespace

void explain_sample(const Description &description, ListOf<Input> inputs, const Report &report,
                    PlanState *node, List *ancestors, ExplainState *state)
{
    List *context = set_deparse_context_plan(state->deparse_cxt, node->plan, ancestors);
    List *names = NIL;
    List *narrowed = NIL;
    List *counted = NIL;
    Expressions filters = description.guards.copy();
    Expressions residual;

    if (description.rewritten_from != nullptr)
        ExplainPropertyText("Rewritten From", description.rewritten_from, state);
    ExplainPropertyText("Sampling Method", description.method_name, state);
    ExplainPropertyText("Sampling Strategy", name_of(report.strategy), state);
    if (report.strategy_reason != Reason::None)
        ExplainPropertyText("Strategy Reason", text_of(report.strategy_reason), state);
    if (report.has_abandoned_plan)
        ExplainPropertyBool("Join Plan Abandoned", true, state);
    if (report.computed_join_reason != Reason::None)
        ExplainPropertyText("Full Join Reason", text_of(report.computed_join_reason), state);
    if (report.walk_reason != Reason::None)
        ExplainPropertyText("Enumeration Reason", text_of(report.walk_reason), state);
    if (!description.numbered)
        return;

    for (const Input *read : inputs)
    {
        const InputSpec *input = &read->spec;

        if (read->is_narrowed)
            narrowed = lappend(narrowed, const_cast<char *>(input->name));
        if (read->is_counted_in_index)
            counted = lappend(counted, const_cast<char *>(input->name));
        names = lappend(names, const_cast<char *>(input->name));
        filters.add_all(input->policies);
        filters.add_all(input->filters);
    }
    for (const Tree *term : description.terms)
        residual.add_all(term->residual);

    ExplainPropertyList("Inputs", names, state);
    if (narrowed != NIL)
        ExplainPropertyList("Narrowed Inputs", narrowed, state);
    if (counted != NIL)
        ExplainPropertyList("Inputs Counted in Indexes", counted, state);
    explain_expressions("Input Filters", filters, context, state);
    explain_expressions("Rejection Filters", residual, context, state);
    explain_expressions("Weights", description.weights, context, state);
    explain_expressions("Strata", description.strata, context, state);
}

void explain_work(const Report &report, Workspace &workspace, ExplainState *state)
{
    if (report.join_size_known)
        explain_number("Join Size", Number{report.join_size[0]} << 64 | report.join_size[1], state);
    ExplainPropertyUInteger("Join Rows Computed", nullptr, report.rows_computed, state);
    explain_resources(report.workers.launched, workspace, state);
}

} // namespace joinsample
