#pragma once

#include "scan/simple_filter.h"

namespace joinsample
{

/* The rows of one page that pass the filters, with the values of the scan's expressions. */
struct Batch
{
    uint64 page;
    int count;
    const RowRef *refs;
    const Values **columns;
};

/* Filters an input's pages, and evaluates expressions on the rows that pass. */
class InputScan
{
public:
    InputScan(Input &input, WideRow &row, Expressions filters, Expressions expressions);

    /* The batch lasts until the input or the wide row is next used. */
    const Batch &read(uint64 page, uint64 upcoming = Input::no_page);

    Input &input;
    WideRow &row;
    const Expressions filters;
    const Expressions expressions;

private:
    struct Computed
    {
        const Expression *expression;
        int16 length;
        bool by_value;
        Values values;
    };

    void prepare_filters();
    void apply_other_filters();
    void compute();

    MemoryContext context_;
    bool filters_prepared_ = false;
    ListOf<SimpleFilter> simple_filters_;
    Expressions other_filters_;
    Decoder *filter_decoder_ = nullptr;
    Decoder decoder_;
    ListOf<Computed> computed_;
    TuplePage page_;
    Batch batch_;
};

} // namespace joinsample
