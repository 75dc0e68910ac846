/*
 * Evaluates one measure's FILTER and arguments on Rows, once for all that add them up.
 */
#pragma once

#include "within/batch/arithmetic.h"
#include "within/plan/plan.h"

namespace joinsample::within
{

class MeasureReader
{
public:
    MeasureReader(const Measure &measure, WideRow &row);

    /* Sets `reached` and `present`. */
    void read(const Rows &rows);

    /* By row, for the rows reached. Of a ratio's arguments, one that is NULL is zero. */
    const double *numbers(int argument);

    /* Of reading one row. The second is what PostgreSQL's plan pays beyond its estimate. */
    double cost_of_row() const;
    double hidden_cost() const;

    const Measure &measure;
    ListOf<Argument> arguments;
    double fraction = 0; /* NaN for NULL */

    Selection reached = {};    /* the rows that pass, and in which some argument is not NULL */
    Selection present[2] = {}; /* the same for each argument */

private:
    Formula *filter_ = nullptr;
    uint16 passed_[page_capacity] = {};
    uint16 either_[page_capacity] = {};
    double padded_[2][page_capacity] = {};
};

} // namespace joinsample::within
