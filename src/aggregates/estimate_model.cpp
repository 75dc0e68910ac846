#include "aggregates/estimate_model.h"

#include "estimate/design_model.h"
#include "rows/executor/sample_scan.h"
#include "universe/executor/inputs_scan.h"

namespace joinsample
{

const SampleModel &sample_model(PlanState *above)
{
    if (const SampleModel *model = joined_samples_model(above))
        return *model;

    const Design &design = sample_design(above);

    if (design.weighted && design.scheme == Scheme::WithoutReplacement)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot estimate from a weighted sample without replacement"),
                errdetail("The probabilities of its rows are not known."),
                errhint("Use join_draws with weighted_by."));
    return *make<DesignModel>(design);
}

} // namespace joinsample
