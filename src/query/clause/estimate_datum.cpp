#include "query/clause/estimate_datum.h"

extern "C"
{
#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{

Datum estimate_datum(FunctionCallInfo fcinfo, const Estimate &estimate)
{
    FmgrInfo *function = fcinfo->flinfo;
    if (function->fn_extra == nullptr)
    {
        MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
        function->fn_extra = lookup_rowtype_tupdesc_copy(get_func_rettype(function->fn_oid), -1);
        MemoryContextSwitchTo(caller);
    }

    ErrorBar error = estimate.error.value_or(ErrorBar{});
    Datum values[] = {Float8GetDatum(estimate.value.value_or(0)),
                      Float8GetDatum(error.standard_error), Float8GetDatum(error.low),
                      Float8GetDatum(error.high), Int64GetDatum(estimate.rows)};
    bool nulls[] = {!estimate.value, !estimate.error, !estimate.error, !estimate.error, false};
    return HeapTupleGetDatum(
        heap_form_tuple(static_cast<TupleDesc>(function->fn_extra), values, nulls));
}

} // namespace joinsample
