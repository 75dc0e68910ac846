/*
 * The sums that moments are made of, and the numbers under which they are kept.
 */
#pragma once

#include "base/int_map.h"
#include "estimate/model.h"
#include "pg/server.h"

namespace joinsample::totals
{

struct Total
{
    double rows = 0;
    double sum = 0;

    void add(double value)
    {
        rows++;
        sum += value;
    }
};

/* Enough to square the totals of (value - mean) once the mean is known. */
struct Squares
{
    double rows_rows = 0;
    double rows_sum = 0;
    double sum_sum = 0;

    void add(Total total)
    {
        rows_rows += total.rows * total.rows;
        rows_sum += total.rows * total.sum;
        sum_sum += total.sum * total.sum;
    }

    Wide around(Wide mean) const { return sum_sum - 2 * mean * rows_sum + mean * mean * rows_rows; }
};

/* Numbers what it is given from 0. Rows often come in runs of one key. */
class Numberer
{
public:
    explicit Numberer(Memory &memory) : numbers_(memory) {}

    uint32 size() const { return size_; }

    uint32 number(int64 id)
    {
        if (size_ > 0 && id == last_id_)
            return last_number_;
        if (size_ >= max_input_rows)
            exceed(Limit::InputRows);
        last_id_ = id;
        last_number_ = numbers_.find_or_add(id, size_);
        size_ += last_number_ == size_ ? 1 : 0;
        return last_number_;
    }

private:
    IntMap numbers_;
    uint32 size_ = 0;
    int64 last_id_ = 0;
    uint32 last_number_ = 0;
};

} // namespace joinsample::totals
