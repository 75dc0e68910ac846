#include "within/totals/measure_reader.h"

namespace joinsample::within
{

MeasureReader::MeasureReader(const Measure &measure, WideRow &row) : measure(measure)
{
    const Statistic statistic = measure.statistic();
    const bool needs_values = statistic == Statistic::Distinct || statistic == Statistic::Extreme;

    if (measure.filter != nullptr)
        filter_ = make<Formula>(measure.filter, row);
    for (const Expression *argument : measure.arguments)
        arguments.add(make<Argument>(argument, row, needs_values));
    if (measure.fraction != nullptr)
    {
        bool is_null = false;
        const Datum value = row.evaluate(measure.fraction, &is_null);

        fraction = is_null ? NAN : DatumGetFloat8(value);
    }
}

void MeasureReader::read(const Rows &rows)
{
    Selection passing = {nullptr, rows.count};

    if (filter_ != nullptr)
        passing = rows_where(filter_->evaluate(rows), passing, passed_);
    reached = passing;
    for (int i = 0; i < arguments.size(); i++)
        reached = present[i] = arguments[i]->evaluate(rows, passing);
    if (arguments.size() < 2)
        return;

    bool has_either[page_capacity] = {};

    for (const Selection &own : present)
        for (int i = 0; i < own.count; i++)
            has_either[own[i]] = true;
    reached = {either_, 0};
    for (int row = 0; row < rows.count; row++)
        if (has_either[row])
            either_[reached.count++] = static_cast<uint16>(row);
}

const double *MeasureReader::numbers(int argument)
{
    const double *own = arguments[argument]->numbers();

    if (present[argument].count == reached.count)
        return own;
    for (int i = 0; i < reached.count; i++)
        padded_[argument][reached[i]] = 0;
    for (int i = 0; i < present[argument].count; i++)
        padded_[argument][present[argument][i]] = own[present[argument][i]];
    return padded_[argument];
}

double MeasureReader::cost_of_row() const
{
    double cost = filter_ != nullptr ? filter_->cost_of_row() : 0;

    for (const Argument *argument : arguments)
        cost += argument->cost_of_row();
    return cost;
}

double MeasureReader::hidden_cost() const
{
    double cost = filter_ != nullptr ? filter_->hidden_cost() : 0;

    for (const Argument *argument : arguments)
        cost += argument->hidden_cost();
    return cost;
}

} // namespace joinsample::within
