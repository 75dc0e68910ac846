#include "rates/join_moments.h"

#include <cmath>

namespace joinsample
{

JoinMoments::JoinMoments(Memory &memory, int tables, const Wide *squares)
    : tables_(tables), pair_products_(memory)
{
    Array<Wide> exact(memory);

    /* From the pairs that share at least these tables' rows to those that share just these. */
    exact.append(squares, size_t{1} << tables);
    for (int t = 0; t < tables; t++)
        for (size_t shared = 0; shared < exact.size(); shared++)
            if ((shared >> t & 1) == 0)
                exact[shared] -= exact[shared | size_t{1} << t];
    for (Wide product : exact)
        pair_products_.push_back(static_cast<double>(product));
    exact.release();
}

double JoinMoments::log_excess(size_t shared, double log_universe, const double *log_rows) const
{
    double sum = -log_universe;
    for (int t = 0; t < tables_; t++)
        if ((shared >> t & 1) != 0)
            sum -= log_rows[t];
    return sum;
}

double JoinMoments::variance(double log_universe, const double *log_rows) const
{
    double sum = 0;
    for (size_t shared = 0; shared < pair_products_.size(); shared++)
        sum += pair_products_[shared] * std::expm1(log_excess(shared, log_universe, log_rows));
    return std::max(sum, 0.0);
}

void JoinMoments::slopes(double log_universe, const double *log_rows, double *slopes) const
{
    std::fill_n(slopes, tables_ + 1, 0.0);
    for (size_t shared = 0; shared < pair_products_.size(); shared++)
    {
        double term = pair_products_[shared] * std::exp(log_excess(shared, log_universe, log_rows));

        slopes[tables_] -= term;
        for (int t = 0; t < tables_; t++)
            if ((shared >> t & 1) != 0)
                slopes[t] -= term;
    }
}

} // namespace joinsample
