#pragma once

#include "stored/catalog/catalog.h"

namespace joinsample
{

/* Adds the sample's rows of joinsample.samples to the result of a materializing function. */
void list_sample(FunctionCallInfo fcinfo, const StoredSample &sample);

} // namespace joinsample
