/*
 * Stratified-universe-Bernoulli sampling: divides one table's budget among its groups so that the
 * small ones are not lost. See "Joins on Samples: A Theoretical Guide for Practitioners",
 * section 4.
 *
 * Each group first gets its reserve of rows, and the rest of the budget is spread evenly over the
 * rows that are left. Unlike the paper's rule, that never asks for more rows than a group has.
 */
#pragma once

#include <algorithm>

#include "rates/rates.h"

namespace joinsample
{

struct SubsGroup
{
    double rows;
    double keys; /* distinct */
};

class SubsAllocation
{
public:
    SubsAllocation(double min_group_rows, double min_group_keys)
        : min_group_rows_(min_group_rows), min_group_keys_(std::max(min_group_keys, 1.0))
    {
    }

    /* Add every group before asking for rates. */
    void add_group(SubsGroup group)
    {
        rows_ += group.rows;
        reserved_ += reserve(group);
    }

    /* The share of the table that the reserves take. A smaller budget is infeasible. */
    double least_budget() const { return rows_ > 0 ? reserved_ / rows_ : 0; }

    /* Raises a universe rate so that every large group expects to keep a key. */
    double universe_rate(double wanted) const { return std::max(wanted, 1 / min_group_keys_); }

    /*
     * A group's rates under a feasible budget. A group with few keys skips the universe filter, and
     * one that is due more rows than the filter passes gets a wider one. Its join rows gain from
     * that only as far as the other tables keep those keys too.
     */
    Rates rates(SubsGroup group, double budget, double wanted_universe_rate) const
    {
        double spare = reserved_ < rows_ ? (budget * rows_ - reserved_) / (rows_ - reserved_) : 1;
        double reserved = group.rows > 0 ? reserve(group) / group.rows : 1;
        double share = std::min(1.0, reserved + (1 - reserved) * std::max(spare, 0.0));
        double universe =
            group.keys < min_group_keys_ ? 1 : std::max(universe_rate(wanted_universe_rate), share);
        return {universe, share / universe};
    }

private:
    double reserve(SubsGroup group) const { return std::min(group.rows, min_group_rows_); }

    double min_group_rows_;
    double min_group_keys_;
    double rows_ = 0;
    double reserved_ = 0;
};

} // namespace joinsample
