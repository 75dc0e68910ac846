/* joinsample.advise() */
#include "pg/memory/workspace.h"
#include "stored/advice/advisor.h"
#include "stored/advice/table_size.h"
#include "stored/tables/columns.h"

extern "C"
{
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"
}

namespace joinsample
{

SQL_FUNCTION(joinsample_advise)
{
    const AdviceRequest request = read_request(fcinfo, 0);
    const auto *result = reinterpret_cast<ReturnSetInfo *>(fcinfo->resultinfo);
    auto *memory = make<Workspace>();
    Progress progress;
    Advisor advisor(*memory, request, progress);

    InitMaterializedSRF(fcinfo, 0);
    advisor.choose_rates();
    for (AdvisedPart *advised : advisor.parts())
    {
        const StoredPart &part = advised->part;
        const double share = part.rates.share();
        Datum values[] = {ObjectIdGetDatum(part.relation),
                          CStringGetTextDatum(column_names(part.relation, part.key)),
                          Float8GetDatum(100 * part.rates.universe),
                          Float8GetDatum(100 * part.rates.row),
                          Int64GetDatum(std::llround(share * count_rows(part.relation, progress))),
                          Int64GetDatum(static_cast<int64>(share * advisor.full_bytes(*advised))),
                          Float8GetDatum(advised->relative_error)};
        bool nulls[lengthof(values)] = {};

        nulls[lengthof(values) - 1] = std::isnan(advised->relative_error);
        tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
    }
    memory->reset();
    PG_RETURN_VOID();
}

} // namespace joinsample
