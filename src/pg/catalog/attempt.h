/*
 * Work whose failure need not fail the statement.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "access/xact.h"
#include "utils/resowner.h"
}

namespace joinsample
{

/*
 * Runs work() in a subtransaction. If it raises an error that expects(sqlstate) accepts, it is
 * undone, and the error is returned. Null means success.
 */
template <class Work, class Expects>
ErrorData *attempt(Work work, Expects expects)
{
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = nullptr;

    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    {
        work();
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        error = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    if (error != nullptr && !expects(error->sqlerrcode))
        ReThrowError(error);
    return error;
}

} // namespace joinsample
