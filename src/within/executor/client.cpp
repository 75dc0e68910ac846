#include "within/executor/client.h"

extern "C"
{
#include "commands/prepare.h"
#include "tcop/pquery.h"
}

namespace joinsample::within
{
namespace
{

/* The innermost utility statement, if it is the client's own and only shows a SELECT. */
struct Showing
{
    const DestReceiver *receiver; /* of EXECUTE */
    const char *text;             /* that EXPLAIN runs, known by its address */
    const PortalData *portal;     /* of that EXPLAIN */

    bool is_nothing() const { return receiver == nullptr && text == nullptr; }
};

Showing showing = {};

Showing showing_of(Node *statement, const char *text, const DestReceiver *receiver)
{
    if (IsA(statement, ExecuteStmt))
        return {receiver};
    if (!IsA(statement, ExplainStmt) || !IsA(castNode(ExplainStmt, statement)->query, Query))
        return {};

    const Query *explained = castNode(Query, castNode(ExplainStmt, statement)->query);

    if (explained->commandType == CMD_SELECT)
        return {nullptr, text, ActivePortal};
    if (explained->commandType != CMD_UTILITY || !IsA(explained->utilityStmt, ExecuteStmt))
        return {};

    const PreparedStatement *prepared =
        FetchPreparedStatement(castNode(ExecuteStmt, explained->utilityStmt)->name, false);

    return {nullptr, prepared != nullptr ? prepared->plansource->query_string : nullptr,
            ActivePortal};
}

} // namespace

bool runs_for_client(const EState *execution)
{
    if (ActivePortal == nullptr)
        return false;
    if (showing.text != nullptr && showing.portal == ActivePortal)
        return execution->es_sourceText == showing.text;

    const QueryDesc *running = ActivePortal->queryDesc;

    /* A cursor has other options, also when the protocol fetches from it. */
    if (running == nullptr || running->estate != execution ||
        ActivePortal->cursorOptions != CURSOR_OPT_NO_SCROLL)
        return false;
    return running->dest == showing.receiver || running->dest->mydest == DestRemote ||
           running->dest->mydest == DestRemoteExecute;
}

void watch_utility(ProcessUtility_hook_type run, PlannedStmt *statement, const char *text,
                   bool is_read_only, ProcessUtilityContext context, ParamListInfo parameters,
                   QueryEnvironment *environment, DestReceiver *receiver,
                   QueryCompletion *completion)
{
    const Showing outer = showing;
    const Showing own = context == PROCESS_UTILITY_TOPLEVEL
                            ? showing_of(statement->utilityStmt, text, receiver)
                            : Showing{};

    if (outer.is_nothing() && own.is_nothing())
        return run(statement, text, is_read_only, context, parameters, environment, receiver,
                   completion);
    showing = own;
    PG_TRY();
    {
        run(statement, text, is_read_only, context, parameters, environment, receiver, completion);
    }
    PG_FINALLY();
    {
        showing = outer;
    }
    PG_END_TRY();
}

} // namespace joinsample::within
