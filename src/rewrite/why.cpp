/*
 * joinsample.why: plans a statement as EXPLAIN would, and tells what the rules made of it.
 */
#include "rewrite/planning.h"

#include "pg/compat.h"
#include "report/reason.h"

extern "C"
{
#include "funcapi.h"
#include "parser/analyze.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

/* Positions in errors refer to the statement, and not to the call of why(). */
void point_into_statement(void *text)
{
    if (const int position = geterrposition(); position > 0)
    {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char *>(text));
    }
}

[[noreturn]] void refuse_utility()
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("joinsample.why cannot plan a utility command"),
                    errhint("Give it a SELECT, INSERT, UPDATE, DELETE or MERGE.")));
    pg_unreachable();
}

/* It may have parameters, as the texts in pg_stat_statements do. */
List *analyze(const char *text)
{
    List *statements = pg_parse_query(text);
    Oid *types = nullptr;
    int count = 0;

    if (list_length(statements) != 1)
        ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
                        errmsg("joinsample.why takes exactly one statement, but was given %d",
                               list_length(statements))));

    Query *query =
        parse_analyze_varparams(linitial_node(RawStmt, statements), text, &types, &count, nullptr);

    if (query->commandType == CMD_UTILITY)
        refuse_utility();
    return pg_rewrite_query(query);
}

void emit(const ReturnSetInfo *result, const Decision &decision)
{
    const char *reason = text_of(decision.reason);
    const char *hint = hint_of(decision.reason);
    Datum values[] = {CStringGetTextDatum(name_of(decision.feature)),
                      BoolGetDatum(decision.outcome != Outcome::LeftAlone),
                      reason != nullptr ? CStringGetTextDatum(reason) : 0,
                      hint != nullptr ? CStringGetTextDatum(hint) : 0};
    bool nulls[] = {false, false, reason == nullptr, hint == nullptr};

    tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

} // namespace
} // namespace joinsample

SQL_FUNCTION(joinsample_why)
{
    using namespace joinsample;

    char *sql = text_to_cstring(PG_GETARG_TEXT_PP(0));
    ErrorContextCallback context = {error_context_stack, point_into_statement, sql};
    auto *decisions = make<ListOf<Decision>>();

    InitMaterializedSRF(fcinfo, 0);
    error_context_stack = &context;
    for (Query *query : each<Query>(analyze(sql)))
        if (query->commandType != CMD_UTILITY)
            check_rights(plan_for_inquiry(query, sql, *decisions));
    error_context_stack = context.previous;

    for (const Decision *decision : *decisions)
        emit(castNode(ReturnSetInfo, fcinfo->resultinfo), *decision);
    return 0;
}
