#include "rows/plan/description.h"

#include "join/join_archive.h"

namespace joinsample
{
namespace
{

class DescriptionArchive : public JoinArchive<DescriptionArchive>
{
public:
    using JoinArchive::field;
    using JoinArchive::JoinArchive;

    void field(Output &it) { transfer(it.kind, it.value); }
    void field(ComputedJoinSpec &it)
    {
        transfer(it.child_plan, it.reason, it.identifies_rows, it.cost_of_other_inputs,
                 it.is_preferred);
    }
    void field(Description &it)
    {
        transfer(it.method_name, it.method, it.size, it.seed, it.outer_values, it.outputs,
                 it.weights, it.strata, it.numbered, static_cast<JoinSpec &>(it), it.computed_join,
                 it.must_repeat, it.wants_size, it.has_deferred_items, it.is_fetched_in_part,
                 it.rewritten_from, it.obeys_settings, it.repeats_on_rescan, it.is_optional);
    }
};

} // namespace

void pack_description(Description *description, List **fields, List **expressions)
{
    DescriptionArchive archive;

    archive.transfer(*description);
    *fields = archive.fields;
    *expressions = archive.expressions;
}

Description *unpack_description(List *fields, List *expressions, PlanState *node)
{
    auto *description = make<Description>();

    DescriptionArchive(fields, expressions, node).transfer(*description);
    return description;
}

} // namespace joinsample
