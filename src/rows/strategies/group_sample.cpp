/*
 * Exact weights, for a join of any shape: the first paper's Group-Sample, carried from one join to
 * a tree. Each input is read once at most: a large root is skimmed if that is enough.
 */
#include "rows/strategies/group_sample.h"

#include "join/lookup/key_index.h"
#include "rows/counting/unread_root.h"
#include "rows/strategies/drawing.h"

namespace joinsample
{

GroupSample::GroupSample(const Description &description, ListOf<Input> inputs)
{
    for (const Tree *term : description.terms)
    {
        RootedNode *root = root_at(*term, linitial_int(roots_by_size(*term, inputs)), inputs);

        if (description.weights.empty())
            closed_cycles_ = std::max(closed_cycles_, close_cycles(*term, *root));
        roots_.add(root);
        narrowings_.add(make<Narrowing>(*term, *root));
        has_other_index_condition_ =
            has_other_index_condition_ || (pages_of(inputs) >= fewest_indexed_pages &&
                                           joinsample::has_other_index_condition(*term, inputs));
    }
}

void GroupSample::restart()
{
    for (Narrowing *narrowing : narrowings_)
        narrowing->restart();
}

double GroupSample::narrow(Execution &execution)
{
    double work = 0;

    execution.memory.is_watched = true;

    for (Narrowing *narrowing : narrowings_)
    {
        narrowing->run(execution);
        work += narrowing->work_left();
    }
    return work;
}

/*
 * Returns whether the root may be skimmed. Narrowing can lower the bound on a row's mass, and
 * statistics steer it. So a seeded sample does one or the other, and the data says which.
 */
bool GroupSample::narrow_unless_skimming(Execution &execution)
{
    const bool fits = roots_.size() == 1 && UnreadRoot::fits(execution.description, *roots_[0]);

    if (!execution.description.must_repeat)
    {
        narrow(execution);
        return fits && roots_[0]->found == nullptr;
    }
    if (fits && !narrowings_[0]->has_start(execution))
    {
        restart();
        return true;
    }
    narrow(execution);
    return false;
}

DrawnSample GroupSample::try_draw(Execution &execution, uint64 ranked_rows)
{
    execution.report.strategy = Strategy::GroupSample;
    execution.memory.is_watched = true;

    const bool may_skim = narrow_unless_skimming(execution);

    return count_and_draw(
        execution, {roots_, ranked_rows, closed_cycles_, has_other_index_condition_, may_skim});
}

DrawnSample GroupSample::draw(Execution &execution)
{
    restart();

    const DrawnSample drawn = try_draw(execution, 0);

    return drawn.sample != nullptr
               ? drawn
               : sample_computed_join(execution, execution.report.computed_join_reason);
}

double GroupSample::work_for_skimming(const Description &description) const
{
    return roots_.size() == 1 && UnreadRoot::fits(description, *roots_[0])
               ? narrowings_[0]->work_left(roots_[0])
               : INFINITY;
}

void GroupSample::predict(double /* rows */, Report &report) const
{
    report.strategy = Strategy::GroupSample;
}

} // namespace joinsample
