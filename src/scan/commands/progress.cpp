#include "scan/commands/progress.h"

extern "C"
{
#include "utils/memutils.h"
#include "utils/timestamp.h"
}

namespace joinsample
{

Progress::Progress()
    : last_report_(GetCurrentTimestamp()),
      row_context_(AllocSetContextCreateInternal(CurrentMemoryContext, "JoinSample row",
                                                 ALLOCSET_DEFAULT_SIZES))
{
}

void Progress::begin_step(const char *description, double expected_rows)
{
    description_ = description;
    expected_rows_ = expected_rows;
    rows_ = 0;
}

void Progress::report_if_due()
{
    constexpr int longest_interval_ms = 60000;
    const TimestampTz now = GetCurrentTimestamp();
    const auto rows = static_cast<double>(rows_);

    if (!TimestampDifferenceExceeds(last_report_, now, interval_ms_))
        return;
    last_report_ = now;
    interval_ms_ = std::min(2 * interval_ms_, longest_interval_ms);
    if (expected_rows_ >= rows)
        ereport(NOTICE, errmsg("%s: %.0f of about %.0f rows", description_, rows, expected_rows_));
    else
        ereport(NOTICE, errmsg("%s: %.0f rows so far", description_, rows));
}

} // namespace joinsample
