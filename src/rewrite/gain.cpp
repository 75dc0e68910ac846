/*
 * The sampler chooses among its strategies as it runs, and PostgreSQL's plan is one of them. What
 * it cannot avoid is the cost of setting itself up, and of fetching each row of the sample on its
 * own. So it gains nothing on a tiny join, or where much of the join is wanted.
 */
#include "rewrite/gain.h"
#include "query/tables/guesses.h"

#include "report/reason.h"
#include "rows/planner/sample_path.h"

extern "C"
{
#include "utils/selfuncs.h"
}

namespace joinsample
{
namespace
{

/* Shuffling so few rows takes about as long as setting the sampler up. */
constexpr double few_rows = 500;

/* Beyond this, a plan runs for long enough to hide the sampler's set-up, and may be overtaken. */
constexpr Cost low_cost = 4000;

/* Of the join's rows. Tossing a coin for a row costs much less than sorting it. */
constexpr double largest_share = 0.25;
constexpr double largest_share_for_coins = 0.05;

struct Tables
{
    double largest = 0; /* in rows, as is the next */
    double product = 1;
};

/* An input that is not one plain table may have any size. */
Tables measure_tables(const Description &sample)
{
    Tables tables;

    for (const InputSpec *input : sample.inputs)
    {
        const bool is_table = OidIsValid(input->table);
        const TableSize size = is_table ? guess_table_size(input->table) : TableSize();

        tables.largest = std::max(tables.largest, size.rows);
        tables.product *= is_table && !size.has_children ? size.rows + 1 : INFINITY;
    }
    return tables;
}

/* Whether it yields few rows, and finds them by index. */
bool is_tiny(const ChildPlan *join)
{
    return join->path->rows <= few_rows &&
           join->path->total_cost <= std::min(low_cost, join->root->total_table_pages);
}

bool wants_small_share(PlannerInfo *root, const Description &sample, List *strata, ChildPlan *join,
                       const Tables &tables)
{
    /* A parameter of a generic plan is taken to be small, as it usually is. */
    double rows = guess_size(root, sample, 1);

    if (sample.method == Method::Bernoulli)
        return rows / 100 <= largest_share_for_coins;

    /* Nothing but filters makes a join much smaller than its largest table, and they get a plan. */
    if (join == nullptr && strata == NIL && rows <= largest_share * tables.largest)
        return true;
    if (join == nullptr)
        join = plan_child(root, root->parse->jointree, strata, false);
    if (strata != NIL)
        rows *= estimate_num_groups(join->root, strata, join->path->rows, nullptr, nullptr);
    return rows <= std::max(few_rows, largest_share * join->path->rows);
}

} // namespace

Verdict judge_gain(PlannerInfo *root, const Description &sample, List *strata, ChildPlan *join)
{
    if (join != nullptr && is_tiny(join))
        return Verdict::KeepJoin;
    if (sample.computed_join.reason != Reason::None)
        return Verdict::Undo;

    const Tables tables = measure_tables(sample);

    return tables.product > few_rows && wants_small_share(root, sample, strata, join, tables)
               ? Verdict::Sample
               : Verdict::Undo;
}

} // namespace joinsample
