#include "rewrite/prospect.h"

#include "pg/memory/side_table.h"
#include "pg/planning/hooks.h"
#include "report/prices.h"
#include "report/reason.h"

namespace joinsample
{
namespace
{

struct Observation
{
    const PlannerInfo *root;
    OwnPlan *plan;
    bool has_join = false;
};

SideTable<Observation> observations;

double planning_price = 0;

/* As get_cheapest_fractional_path will reckon. */
Cost least_cost(const PlannerInfo *root, const RelOptInfo *rel)
{
    const bool has_limit = root->parse->limitCount != nullptr;
    Cost least = HUGE_VAL;

    for (const Path *path : each<Path>(rel->pathlist))
    {
        const double wanted = root->tuple_fraction;
        const double share =
            has_limit || wanted <= 0 ? 1 : std::min(1.0, wanted < 1 ? wanted : wanted / path->rows);

        least =
            std::min(least, path->startup_cost + share * (path->total_cost - path->startup_cost));
    }
    return least;
}

/* A join takes about twice as long to plan as a table. */
int relations_in(const PlannerInfo *root)
{
    int count = 2 * list_length(root->join_rel_list);

    for (int relid = 1; relid < root->simple_rel_array_size; relid++)
        count += root->simple_rel_array[relid] != nullptr;
    return count;
}

bool reads_outer_values(const PlannerInfo *root)
{
    for (root = root->parent_root; root != nullptr; root = root->parent_root)
        if (root->plan_params != NIL)
            return true;
    return false;
}

Answer<Proposal> propose(const Shape &shape, const Select &select)
{
#ifdef USE_ASSERT_CHECKING
    const auto parts = [&] {
        return list_make3(select.query->jointree, select.query->targetList,
                          select.query->havingQual);
    };
    const List *before = copy_node(parts());
#endif
    const Answer<Proposal> answer = shape.propose(select);

    Assert(equal(before, parts()));
    return answer;
}

} // namespace

Prospect::Prospect(const Finding &finding)
    : feature(finding.feature), select_(finding.select), reader_(*finding.reader)
{
    /* The planner throws away all of an EXISTS but its FROM and WHERE. */
    if (reader_.kind == Reader::Kind::Sublink && reader_.may_stop_early)
        reason = Reason::MayStopEarly;
    else if (is_fenced(select_))
        reason = Reason::HasClause;
    else
    {
        const Matches matches = match_rules(feature, select_, reader_);

        shapes_ = matches.shapes;
        reason = matches.reason;
    }
}

bool Prospect::volunteer()
{
    if (shapes_.empty())
        return false;
    if (!mark_volunteer(select_, this))
    {
        refuse(Reason::NotInstalled);
        return false;
    }
    reason = Reason::NeverRuns;
    task = Task::Observe;
    return true;
}

bool Prospect::plan(PlannerInfo *root)
{
    if (task == Task::Observe)
        observations.add(root->planner_cxt, {root, &own_plan_});
    if (task != Task::Propose)
        return false;

    const Select select(root, reader_, own_plan_);

    keep_hooks_outermost();
    for (int i = 0; i < shapes_.size(); i++)
    {
        const Answer<Proposal> answer = propose(*shapes_[i], select);

        if (answer.value != nullptr)
        {
            committed_shape_ = i;
            committed_.add(answer.value)->commit(root);
            return true;
        }
        if (answer.reason != Reason::None)
            reason = answer.reason;
    }
    return false;
}

double Prospect::price() const
{
    double skew = 1;

    if (own_plan_.root == nullptr)
        return 0;
    for (const Shape *shape : shapes_)
        skew = std::max(skew, shape->skew(own_plan_));

    /* The planner charges next to nothing for passing a row up to a bounded sort. */
    const double shuffled =
        feature == Feature::OrderByRandom && !reader_.may_stop_early ? own_plan_.sorted_rows : 0;

    return (own_plan_.cost * price::planner_unit + shuffled * price::shuffled_row) * skew;
}

void Prospect::refuse(Reason why)
{
    reason = why;
    task = Task::None;
}

ListOf<Prospect> Prospect::reword()
{
    ListOf<Prospect> parts;

    for (Query *part : each<Query>(shapes_[0]->reword(select_)))
    {
        const Reader *reader = part == select_
                                   ? &reader_
                                   : make<Reader>(Reader::Kind::From, select_, 0, &reader_, false,
                                                  reader_.cursor_options, reader_.is_inquiry);

        parts.add(make<Prospect>(Finding{part, reader, feature}));
        task = Task::None;
    }
    return parts;
}

bool Prospect::conclude()
{
    const ListOf<Proposal> proposals = std::exchange(committed_, {});

    for (const Proposal *proposal : proposals)
        if (proposal->withdrawal != Reason::None)
        {
            reason = proposal->withdrawal;
            shapes_.cells = list_copy_tail(shapes_.cells, committed_shape_ + 1);
            if (shapes_.empty())
                task = Task::None;
            return false;
        }
    if (proposals.empty())
        task = Task::None;
    return true;
}

void observe_own_plan(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                      RelOptInfo *output)
{
    if (stage == UPPERREL_FINAL)
        planning_price += price::planned_relation * relations_in(root);

    Observation *it = observations.find([&](const Observation &one) { return one.root == root; });

    if (it == nullptr || IS_OTHER_REL(input))
        return;
    if (!std::exchange(it->has_join, true))
    {
        it->plan->join_cost = input->cheapest_total_path->total_cost;
        it->plan->join_rows = input->rows;
    }
    if (stage == UPPERREL_ORDERED)
        it->plan->sorted_rows = input->cheapest_total_path->rows;
    if (stage == UPPERREL_FINAL)
    {
        it->plan->root = root;
        it->plan->is_correlated = reads_outer_values(root);
        it->plan->cost = least_cost(root, output);
    }
}

double planning_so_far()
{
    return planning_price;
}

} // namespace joinsample
