#include "pg/server.h"

#include "aggregates/estimate_settings.h"

extern "C"
{
#include "utils/guc.h"
}

namespace joinsample
{

constexpr double default_confidence = 0.95;

double confidence_level = default_confidence;

/* The setting's own bounds are inclusive, and neither end makes an interval. */
// NOLINTNEXTLINE(readability-non-const-parameter): the server dictates the signature
static bool check_confidence(double *level, void ** /*extra*/, GucSource /*source*/)
{
    if (*level > 0 && *level < 1)
        return true;
    GUC_check_errdetail("The level must be greater than 0 and less than 1.");
    GUC_check_errhint("Write 0.95 for 95%% intervals.");
    return false;
}

void define_estimate_settings()
{
    DefineCustomRealVariable(
        "joinsample.confidence", "Sets the confidence level of the intervals around estimates.",
        "0.95 asks for intervals that hold the true answer 95 times in 100.", &confidence_level,
        default_confidence, 0, 1, PGC_USERSET, 0, check_confidence, nullptr, nullptr);
}

} // namespace joinsample
