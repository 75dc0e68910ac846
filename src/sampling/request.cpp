#include "sampling/request.h"

namespace joinsample
{
namespace
{

/* ceil(population * 0.decimals), by Horner's rule. Rounding up at each step changes nothing. */
Number share_of(Number population, const char *decimals)
{
    Number share = 0;

    for (size_t i = std::strlen(decimals); i-- > 0;)
    {
        const auto digit = static_cast<unsigned>(decimals[i] - '0');

        share = population / 10 * digit + (population % 10 * digit + share + 9) / 10;
    }
    return share;
}

} // namespace

Number Request::quota(Number population) const
{
    if (method == Method::Percent)
        return decimals == nullptr ? population : share_of(population, decimals);
    if (method == Method::Draws && population > 0)
        return rows;
    return std::min<Number>(rows, population);
}

Scheme Request::scheme() const
{
    if (method == Method::Bernoulli)
        return Scheme::CoinFlips;
    return method == Method::Draws ? Scheme::WithReplacement : Scheme::WithoutReplacement;
}

bool Request::wants_nothing() const
{
    return method == Method::Bernoulli ? probability == 0 : quota(1) == 0;
}

} // namespace joinsample
