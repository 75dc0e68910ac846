/*
 * The server as the host of the algorithms in sampling/.
 */
#include "pg/server.h"

#include "base/host.h"
#include "base/number.h"

namespace joinsample
{

void check_interrupts()
{
    CHECK_FOR_INTERRUPTS();
}

void exceed(Limit limit)
{
    switch (limit)
    {
    case Limit::SampleRows:
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("sample would have more than " UINT64_FORMAT " rows",
                               static_cast<uint64>(max_sample_rows)),
                        errhint("Ask for fewer rows, or a smaller percentage.")));
        break;
    case Limit::JoinRows:
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("cannot sample a join of 2^127 rows or more"),
                        errhint("Check for a missing join condition, or filter the tables.")));
        break;
    case Limit::InputRows:
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("cannot keep track of more than " UINT64_FORMAT " rows of one input",
                               static_cast<uint64>(max_input_rows)),
                        errhint("Filter the table.")));
        break;
    }
    pg_unreachable();
}

} // namespace joinsample
