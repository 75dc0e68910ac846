/*
 * Long passes over tables, which can be cancelled and say how far they are.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "datatype/timestamp.h"
}

namespace joinsample
{

/* Sends a NOTICE after two seconds, and then ever more rarely. */
class Progress
{
public:
    Progress();

    /* `expected_rows` may be a guess, or 0 or less for none. */
    void begin_step(const char *description, double expected_rows);

    void count_row()
    {
        CHECK_FOR_INTERRUPTS();
        if (++rows_ % 1024 == 0)
            report_if_due();
    }

    /* For what lasts only as long as one row. */
    MemoryContext row_context() const { return row_context_; }

private:
    void report_if_due();

    const char *description_ = "";
    double expected_rows_ = 0;
    int64 rows_ = 0;
    int interval_ms_ = 2000;
    TimestampTz last_report_;
    MemoryContext row_context_;
};

} // namespace joinsample
