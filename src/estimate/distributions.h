#pragma once

namespace joinsample
{

/* How many standard errors a two-sided interval reaches, by Student's t. */
double t_multiplier(double confidence, double degrees_of_freedom);

/* The same when the standard error is known. */
double normal_multiplier(double confidence);

/* The upper end of a two-sided interval for the mean of a Poisson count. Positive even at 0. */
double poisson_upper_limit(double confidence, double count);

} // namespace joinsample
