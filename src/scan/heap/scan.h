/*
 * Filters and decodes an input, a page at a time.
 */
#pragma once

#include "scan/heap/found_rows.h"
#include "scan/simple_filter.h"

namespace joinsample
{

/* The rows of one page that pass the filters, with the values of the scan's expressions. */
struct Batch
{
    uint64 page; /* or no_page for found rows */
    int count;
    const RowRef *refs;
    const Values **columns;
    const uint16 *copies = nullptr; /* from an index: how many rows each one stands for */
};

/* Filters an input's pages, and evaluates expressions on the rows that pass. */
class InputScan
{
public:
    InputScan(Input &input, WideRow &row, Expressions filters, Expressions expressions);

    /* The batch lasts until the input or the wide row is next used. */
    const Batch &read(uint64 page, uint64 upcoming = Input::no_page);

    /* The same for some of the found rows from `position` on, which it advances. */
    const Batch &read(const FoundRows &rows, size_t &position);

    /* The same for some lines of one page of a table: see HeapInput::read_lines. */
    const Batch &read_lines(const RowRef *refs, int count);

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

    const Batch &make_batch(uint64 page);
    void simplify_filters(int reached);
    void apply_other_filters();
    void compute();

    MemoryContext context_;

    ListOf<SimpleFilter> simple_filters_;
    Expressions other_filters_ = filters;
    int reached_filters_ = 0; /* of those, by any row */
    Decoder *filter_decoder_ = nullptr;
    Decoder decoder_;
    ListOf<Computed> computed_;
    TuplePage page_;
    Batch batch_;
};

} // namespace joinsample
