#include "estimate/distributions.h"

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace joinsample
{

namespace math = boost::math;
namespace policies = boost::math::policies;

/* The library is built without exceptions, so a failure has to come back as NaN or infinity. */
using Quiet = policies::policy<
    policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
    policies::overflow_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>, policies::promote_double<false>>;

static double tail(double confidence)
{
    return (1 - confidence) / 2;
}

double t_multiplier(double confidence, double degrees_of_freedom)
{
    math::students_t_distribution<double, Quiet> t(degrees_of_freedom);
    return quantile(complement(t, tail(confidence)));
}

double normal_multiplier(double confidence)
{
    return quantile(complement(math::normal_distribution<double, Quiet>(), tail(confidence)));
}

double poisson_upper_limit(double confidence, double count)
{
    return math::gamma_q_inv(count + 1, tail(confidence), Quiet());
}

} // namespace joinsample
