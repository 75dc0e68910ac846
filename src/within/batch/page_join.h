/*
 * The join as a sequence of steps, through which the rows of one page travel together.
 */
#pragma once

#include "within/batch/join_step.h"

namespace joinsample::within
{

/*
 * Works out the part of the join that belongs to a page of one table, the root. Each row of the
 * join belongs to exactly one page.
 */
class PageJoin final : RowConsumer
{
public:
    /* Chooses the root. Null if the steps from none of them are possible. */
    static PageJoin *over(JoinContext &context, Expressions read, int width, RowConsumer &output);

    PageJoin(JoinContext &context, const RootedNode &root, Expressions read, int width,
             RowConsumer &output);

    /* Of reading and filtering one page of the root. The next two are of all that follows. */
    double cost_of_page() const;
    double cost(Outlook outlook) const;
    double spent() const;

    /* In bytes, if all the other tables were read. */
    double memory_needed() const;

    /* Whether a table that was read has shown that the join has no rows. */
    bool is_empty() const;

    /* Call before pages are joined, and again when the outlook has changed. */
    void prepare(Outlook outlook);

    InputScan &scan() { return table_.scan; }
    void join(const Batch &page);

    FanOut fan_out() const;

    /* The most rows that a page of the root has been seen to hold, whether or not they pass. */
    int rows_on_page() const { return rows_on_page_; }

    void close();

    const RootedNode &root;

private:
    /* Applies the conditions that no edge stands for. */
    void consume(const Rows &rows) override;

    double cost_of_conditions() const;

    TableRows table_;
    ListOf<JoinStep> children_;
    ListOf<JoinStep> steps_; /* in the order taken */
    ListOf<Formula> conditions_;
    double cost_of_filters_;
    double rows_per_page_;
    RowPicker picker_;
    RowConsumer &output_;
    double candidates_ = 0;
    int rows_on_page_ = 1;
};

} // namespace joinsample::within
