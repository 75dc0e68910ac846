/*
 * Turns an Estimate into a value of the SQL type.
 */
#pragma once

#include "pg/server.h"

#include "estimate/estimators.h"

namespace joinsample
{

/* The result of a function that returns joinsample.estimate. Uses its fn_extra. */
Datum estimate_datum(FunctionCallInfo fcinfo, const Estimate &estimate);

} // namespace joinsample
