/*
 * The pages of the root that a survey draws from and counts. No other page has a row of the join.
 */
#pragma once

#include "within/executor/plan_price.h"

namespace joinsample::within
{

class Frame
{
public:
    struct Run
    {
        uint64 pages_before; /* in the frame */
        uint64 first_page;
        uint64 pages;
    };

    /*
     * All the partitions that are not pruned. With a plan, only the pages to which its index
     * conditions lead, such as those of the last month.
     */
    Frame(Memory &memory, HeapInput &table, const PlanPrice *plan);

    /* Whether a plan would make a difference. */
    static bool can_be_narrowed(HeapInput &table, const PlanPrice &plan);

    uint64 pages() const { return pages_; }
    uint64 page_at(uint64 number) const;
    const Array<Run> &runs() const { return runs_; }
    bool is_narrowed() const { return is_narrowed_; }

    /* The first and last pages with rows, of up to so many runs from the last one back. */
    Array<uint64> ends(size_t runs) const;

private:
    void add_run(uint64 first_page, uint64 pages);
    void add_found_pages(const HeapInput::Partition &partition, ScanState *scan);

    HeapInput &table_;
    Array<Run> runs_;
    uint64 pages_ = 0;
    bool is_narrowed_;
};

} // namespace joinsample::within
