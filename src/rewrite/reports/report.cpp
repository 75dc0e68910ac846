#include "rewrite/reports/report.h"

#include "query/tables/table_trust.h"
#include "report/prices.h"
#include "report/settings.h"
#include "rewrite/reports/audience.h"
#include "within/planner/path.h"

extern "C"
{
#include "access/transam.h"
#include "optimizer/pathnode.h"
}

namespace joinsample
{
namespace
{

using within::WithinPlan;

class ReportProposal final : public Proposal
{
public:
    explicit ReportProposal(WithinPlan *plan) : plan_(plan) {}

    void commit(PlannerInfo *root) override
    {
        plan_->withdrawal = &withdrawal;
        within::prepare_report(root, *plan_);
        within::offer_within_plan(root, plan_);
    }

private:
    WithinPlan *plan_;
};

/* An expression may end up in two plans, and each would discard the alternative of the other. */
bool has_alternatives(const Select &select)
{
    List *parts = list_make4(select.query->jointree, select.query->targetList,
                             select.query->havingQual, select.root->append_rel_list);

    for (const RangeTblEntry *entry : each<RangeTblEntry>(select.query->rtable))
        parts = lappend(parts, entry->securityQuals);
    return any_node(parts, [](Node *node) { return IsA(node, AlternativeSubPlan); });
}

/* Another extension, or another server, may have a quicker way than the planner knows of. */
Reason obstacle_in_tables(const Select &select)
{
    for (const Table *table : select.tables)
    {
        if (table->entry->rtekind != RTE_RELATION)
            continue;
        if (table->entry->relid < FirstNormalObjectId)
            return Reason::ReadsCatalog;
        if (!is_heap_table(select.root, table->relid))
            return Reason::NotPlainTable;
    }
    return has_alternatives(select) ? Reason::PlanHasAlternatives : Reason::None;
}

/* A merge join or a LIMIT around the SELECT may read so little of it that all costs less. */
bool is_read_in_part(const OwnPlan &plan)
{
    constexpr double most_of_it = 0.8;
    PlannerInfo *top = plan.root;

    while (top->parent_root != nullptr)
        top = top->parent_root;
    return fetch_upper_rel(top, UPPERREL_FINAL, nullptr)->cheapest_total_path->total_cost <
           most_of_it * plan.cost;
}

class Report final : public Shape
{
public:
    explicit Report(const within::Audience &audience) : audience_(audience) {}

    Answer<Proposal> propose(const Select &select) const override
    {
        if (!is_taken(settings.rewriting,
                      select.own_plan.cost * price::planner_unit >= price::least_report))
            return Reason::OwnPlanIsCheap;
        if (is_joined(select.reader) && is_read_in_part(select.own_plan))
            return Reason::MayStopEarly;
        if (const Reason obstacle = obstacle_in_tables(select); obstacle != Reason::None)
            return obstacle;

        WithinPlan *plan = within::describe_report(select.root);

        if (plan->obstacle != Reason::None)
            return plan->obstacle;
        plan->summary.goal = within::goal_for_audience(select.query, plan->calls, audience_);
        plan->is_joined = is_joined(select.reader);
        plan->may_stop_early = select.reader.may_stop_early;
        return make<ReportProposal>(plan);
    }

private:
    within::Audience audience_;
};

bool writes_or_locks(const Query *select, const Reader &reader)
{
    const Query *query = select;

    for (const Reader *level = &reader; query != nullptr;
         query = level->query, level = level->outer)
        if (query->commandType != CMD_SELECT || query->hasModifyingCTE || query->rowMarks != NIL)
            return true;
    return false;
}

} // namespace

Answer<Shape> match_report(const Query *select, const Reader &reader)
{
    if (writes_or_locks(select, reader))
        return Reason::StatementWrites;

    /* That goes for an estimate too, which is an error without a clause and must remain one. */
    if (any_node(list_make2(select->targetList, select->havingQual), [](Node *node) {
            return IsA(node, Aggref) && (castNode(Aggref, node)->aggfnoid >= FirstGenbkiObjectId);
        }))
        return Reason::UnusualAggregate;
    return make<Report>(audience_of(select, reader));
}

} // namespace joinsample
