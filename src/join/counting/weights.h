/*
 * What a value of weighted_by means.
 */
#pragma once

#include "base/number.h"
#include "pg/server.h"

namespace joinsample
{

/* Zero for a row that is not part of the join, and NaN for a weight that is not allowed. */
inline Weight weight_of(Datum value, bool is_null)
{
    const double weight = is_null ? 0 : DatumGetFloat8(value);

    return weight >= 0 && std::isfinite(weight) ? weight : NAN;
}

inline void check_weight(Weight weight)
{
    if (!std::isfinite(weight))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("a row of the join has a negative, NaN or infinite weight"),
                        errhint("Filter out such rows, or give them a weight of zero.")));
}

} // namespace joinsample
