#pragma once

namespace joinsample
{

/* joinsample.confidence: the level of every estimate's interval. */
extern double confidence_level;

void define_estimate_settings();

} // namespace joinsample
