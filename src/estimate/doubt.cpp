/*
 * With n pages of N, an estimate's error has the variance (1/n - 1/N) spread^2.
 *
 * On skewed data, a sample that has missed the large pages has too small a spread just when its
 * estimate is furthest off. So a sample is sized as if it had also met a few pages of the largest
 * kind. That adds a multiple of step^2 / n^2, which fades on tame data. Where it dominates, it is
 * the range term of Bernstein's inequality.
 *
 * Rows that are scattered thinly over most pages may also fill a few, as after a bulk load. A share
 * 1 / burst of such pages would use up the allowed error, and n pages miss them all with
 * probability exp(-n / burst) at most.
 */
#include "estimate/doubt.h"

#include "estimate/model.h"

namespace joinsample
{
namespace
{

/* Pages that are expected this often are missed altogether by one sample in 55. */
constexpr double missed_pages = 4;

/* Risks below exp(-this) are left out. A billion of them would not matter. */
constexpr double negligible = 40;

template <class Combine>
Doubt combined(const Doubt &a, const Doubt &b, Combine combine)
{
    return {combine(a.spread, b.spread), combine(a.step, b.step), combine(a.burst, b.burst),
            combine(a.least_spread, b.least_spread), combine(a.least_burst, b.least_burst)};
}

/* Of Student's t beyond the root of `t_squared` on either side, by Wallace's approximation. */
double tails_of_t(double t_squared, double freedom)
{
    const double normal = std::sqrt(freedom * std::log1p(t_squared / freedom)) * (8 * freedom + 1) /
                          (8 * freedom + 3);

    return std::erfc(normal / M_SQRT2);
}

} // namespace

Doubt Doubt::operator*(double factor) const
{
    if (!std::isfinite(factor))
        return boundless();
    return combined(*this, *this,
                    [&](double own, double) { return factor > 0 ? own * factor : 0; });
}

Doubt Doubt::operator+(const Doubt &other) const
{
    return combined(*this, other, [](double a, double b) { return a + b; });
}

Doubt Doubt::or_worse(const Doubt &other) const
{
    return combined(*this, other, [](double a, double b) { return std::max(a, b); });
}

void Risk::add(const Doubt &doubt, double part_of_burst)
{
    const Entry entry = {std::isnan(doubt.spread + doubt.step + doubt.burst) ? Doubt::boundless()
                                                                             : doubt,
                         part_of_burst};

    if (of(entry, sample_.pages, false) > 0)
        doubts_.push_back(entry);
}

double Risk::of(const Entry &entry, double pages, bool is_hopeful) const
{
    const Doubt &doubt = entry.doubt;
    const double spread = is_hopeful ? doubt.least_spread : doubt.spread;
    const double hits = pages / (is_hopeful ? doubt.least_burst : doubt.burst);
    const double variance = square(spread) * (1 / pages - 1 / sample_.population) +
                            (is_hopeful ? 0 : missed_pages * square(doubt.step / pages));
    const double freedom = PageSample{pages, sample_.population}.degrees_of_freedom();

    return std::max(variance * 2 * negligible > 1 ? tails_of_t(1 / variance, freedom) : 0,
                    hits < negligible ? entry.part_of_burst * std::exp(-hits) : 0);
}

double Risk::pages_for(double allowance, bool is_hopeful) const
{
    constexpr double precision = 1.01;
    const auto is_enough = [&](double pages) {
        double risk = 0;

        check_interrupts();
        for (size_t i = 0; i < doubts_.size() && risk <= allowance; i++)
            risk += of(doubts_[i], pages, is_hopeful);
        return risk <= allowance;
    };
    double few = sample_.pages;
    double many = sample_.population - 1;

    if (is_enough(few))
        return few;
    if (many <= few || !is_enough(many))
        return HUGE_VAL;
    while (many > precision * few)
    {
        const double middle = std::sqrt(few * many);

        (is_enough(middle) ? many : few) = middle;
    }
    return many;
}

PagesNeeded Risk::pages_needed(double confidence) const
{
    return {pages_for(1 - confidence, true), pages_for(1 - confidence, false)};
}

} // namespace joinsample
