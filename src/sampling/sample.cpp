#include "sampling/sample.h"

#include "sampling/random.h"

namespace joinsample
{

Stratum &Sample::open_stratum()
{
    check_interrupts_at(design.strata.size());
    design.strata.push_back(Stratum());
    return design.strata.back();
}

RowRef *Sample::add_blank(size_t count, double factor)
{
    const size_t first = size();

    if (count > max_sample_rows - first)
        exceed(Limit::SampleRows);
    design.rows.resize(first + count, {factor, static_cast<uint32_t>(design.strata.size() - 1)});
    design.strata.back().rows += count;
    refs_.resize(size() * width_, no_row);
    return row(first);
}

void Sample::add(const RowRef *refs, double factor)
{
    check_interrupts_at(size());
    std::copy_n(refs, width_, add_blank(1, factor));
}

void Sample::clear()
{
    design.rows.clear();
    design.strata.back().rows = 0;
    refs_.clear();
}

void Sample::scale_stratum(long double by)
{
    for (size_t i = size() - design.strata.back().rows; i < size(); i++)
    {
        design.rows[i].factor = static_cast<double>(design.rows[i].factor * by);
        check_interrupts_at(i);
    }
}

void Sample::interleave(uint64_t seed)
{
    if (design.strata.size() < 2)
        return;

    Random random(seed, Purpose::Order);
    Array<SampledRow> rows(memory());
    Array<RowRef> refs(memory());
    Array<size_t> next(memory());

    rows.append(design.rows.data(), size());
    for (size_t i = size(); i > 1; i--)
    {
        std::swap(rows[i - 1], rows[static_cast<size_t>(random.below(i))]);
        check_interrupts_at(i);
    }

    size_t start = 0;
    for (const Stratum &stratum : design.strata)
        next.push_back(std::exchange(start, start + stratum.rows));

    refs.reserve(refs_.size());
    for (size_t i = 0; i < size(); i++)
    {
        const size_t source = next[rows[i].stratum]++;

        rows[i] = design.rows[source];
        refs.append(row(source), width_);
        check_interrupts_at(i);
    }
    design.rows.replace_with(rows);
    refs_.replace_with(refs);
    next.release();
}

} // namespace joinsample
