/*
 * PostgreSQL plans the statement first, untouched. That tells what each SELECT costs, and it is the
 * plan that is returned unless a better one comes of planning again, with the rules. So nothing is
 * ever undone, a statement that is left alone has its very own plan, and a cheap one pays for no
 * more than a copy of its parse tree.
 */
#include "rewrite/planning.h"

#include "query/clause/managed_tables.h"
#include "report/prices.h"
#include "report/reason.h"
#include "report/settings.h"
#include "rewrite/matching/inlining.h"
#include "rewrite/prospect.h"

namespace joinsample
{
namespace
{

/* What planning again may take: a share of the price of a run, and a little besides. */
constexpr double planning_share = 0.2;
constexpr double free_planning = 200;

/* In microseconds. No rule gains on a SELECT that is over so soon. */
constexpr double least_price = 200;

/* A rule has its own inputs planned too. */
constexpr double plans_per_round = 2;

/* Other statements may be planned on its behalf, so it is known by the address of its text. */
struct Inquiry
{
    const char *text;
    ListOf<Decision> *decisions;
};

Inquiry inquiry = {};

using Task = Prospect::Task;

class Planning
{
public:
    Planning(planner_hook_type plan, Query *statement, const char *text, int options,
             ParamListInfo parameters)
        : plan_(plan), statement_(statement), text_(text), options_(options),
          parameters_(parameters)
    {
    }

    PlannedStmt *run(ListOf<const Finding> findings, bool is_dry)
    {
        for (const Finding *finding : findings)
            all_.add(written_.add(make<Written>(make<Prospect>(*finding)))->whole);
        if (!volunteer())
            return plan_(statement_, text_, options_, parameters_);

        const double before = planning_so_far();
        PlannedStmt *own = plan_copy();

        round_price_ = plans_per_round * (planning_so_far() - before);
        allowance_ += planning_share * (planning_so_far() - before);
        choose_dear_ones();

        reword();
        PlannedStmt *better = plan_with_proposals();

        if (better != nullptr && may_have_added_work_ && settings.rewriting != Switch::Force &&
            better->planTree->total_cost > own->planTree->total_cost)
        {
            refuse_all(Reason::SavesTooLittle);
            better = nullptr;
        }
        return better != nullptr && !is_dry ? better : own;
    }

    /* For the SELECTs as the user wrote them. */
    ListOf<Decision> decisions(Outcome if_applied) const
    {
        ListOf<Decision> all;

        for (const Written *select : written_)
        {
            const Prospect *telling = select->whole;

            for (const Prospect *part : select->parts)
                if (telling->task != Task::Propose)
                    telling = part;
            all.add(telling->task == Task::Propose
                        ? make<Decision>(telling->feature, if_applied)
                        : make<Decision>(telling->feature, Outcome::LeftAlone, telling->reason));
        }
        return all;
    }

private:
    struct Written
    {
        Prospect *whole;
        ListOf<Prospect> parts = {}; /* once it has been reworded */
    };

    PlannedStmt *plan_copy() const
    {
        return plan_(copy_node(statement_), text_, options_, parameters_);
    }

    bool has(Task task) const
    {
        for (const Prospect *prospect : all_)
            if (prospect->task == task)
                return true;
        return false;
    }

    void refuse_all(Reason reason)
    {
        for (Prospect *prospect : all_)
            if (prospect->task != Task::None)
                prospect->refuse(reason);
    }

    /* An extension that sends the statement to other servers could not put a mark into words. */
    bool volunteer()
    {
        bool has_shapes = false;

        for (const Prospect *prospect : all_)
            has_shapes = has_shapes || prospect->has_shapes();

        const bool is_managed = has_shapes && names_managed_table(statement_);

        const Prospect *last = nullptr;

        for (Prospect *prospect : all_)
            if (is_managed && prospect->has_shapes())
                prospect->refuse(Reason::OtherExtension);
            /* A report that is also a pick is served as a pick. */
            else if (last != nullptr && prospect->has_shapes() &&
                     prospect->shares_select_with(*last))
                prospect->refuse(Reason::StatementIsVolatile);
            else if (prospect->volunteer())
                last = prospect;
        return has(Task::Observe);
    }

    void choose_dear_ones()
    {
        for (Prospect *prospect : all_)
        {
            if (prospect->task != Task::Observe)
                continue;

            const double price = prospect->price();

            if (price == 0)
                prospect->refuse(Reason::NeverRuns);
            else if (!is_taken(settings.rewriting, price >= least_price))
                prospect->refuse(Reason::OwnPlanIsCheap);
            else
            {
                prospect->task = Task::Propose;
                allowance_ += planning_share * price * prospect->runs();
            }
        }
    }

    /* The parts of a reworded SELECT are observed in a round of their own. */
    void reword()
    {
        if (!is_taken(settings.rewriting, 2 * round_price_ <= allowance_))
            return;

        bool has_parts = false;

        for (Written *select : written_)
            if (select->whole->task == Task::Propose)
                for (Prospect *part : select->parts = select->whole->reword())
                {
                    has_parts |= all_.add(part)->volunteer();
                    may_have_added_work_ |= select->whole->may_add_work();
                }
        if (!has_parts)
            return;
        allowance_ -= round_price_;
        plan_copy();
        for (Prospect *prospect : all_)
            if (prospect->task == Task::Propose)
                prospect->conclude();
        choose_dear_ones();
    }

    /* Null if no proposal stands. */
    PlannedStmt *plan_with_proposals()
    {
        while (has(Task::Propose))
        {
            if (!is_taken(settings.rewriting, (allowance_ -= round_price_) >= 0))
            {
                refuse_all(Reason::PlanningIsDear);
                break;
            }

            PlannedStmt *plan = keeping_self_joins([&] { return plan_copy(); });
            bool stands = true;

            for (Prospect *prospect : all_)
                if (prospect->task == Task::Propose)
                    stands &= prospect->conclude();
            if (stands && has(Task::Propose))
                return plan;
        }
        return nullptr;
    }

    planner_hook_type plan_;
    Query *statement_;
    const char *text_;
    int options_;
    ParamListInfo parameters_;

    ListOf<Written> written_;
    ListOf<Prospect> all_;
    bool may_have_added_work_ = false;

    /* In microseconds. */
    double round_price_ = 0;
    double allowance_ = free_planning;
};

} // namespace

PlannedStmt *plan_with_rules(planner_hook_type plan, Query *statement, const char *text,
                             int options, ParamListInfo parameters)
{
    ListOf<Decision> *const asker =
        text == inquiry.text ? std::exchange(inquiry, {}).decisions : nullptr;
    const Features features = {asker != nullptr || (settings.enabled && settings.order_by_random),
                               asker != nullptr || (settings.enabled && settings.error_bound >= 0)};

    if (!features.order_by_random && !features.error_bound)
        return plan(statement, text, options, parameters);

    Reader reader;

    reader.may_stop_early = (options & CURSOR_OPT_FAST_PLAN) != 0;
    reader.cursor_options = options;
    reader.is_inquiry = asker != nullptr;

    const Search search = search_statement(statement, reader, features);

    if (search.findings.empty() && search.inlined == nullptr)
        return plan(statement, text, options, parameters);

    const uint64 query_id = identify_query(statement, text);
    const bool is_dry = asker != nullptr || settings.dry_run;
    Planning planning(plan, statement, text, options, parameters);
    PlannedStmt *result = planning.run(search.findings, is_dry);
    const ListOf<Decision> decisions =
        planning.decisions(is_dry ? Outcome::WouldApply : Outcome::Planned);

    depend_on_inlined(result, search.inlined);
    if (asker != nullptr)
        asker->add_all(decisions);
    else
        attach_decisions(result, query_id, decisions);
    return result;
}

PlannedStmt *plan_for_inquiry(Query *statement, const char *text, ListOf<Decision> &decisions)
{
    PlannedStmt *volatile plan = nullptr;

    inquiry = {text, &decisions};
    PG_TRY();
    {
        plan = planner(statement, text, CURSOR_OPT_PARALLEL_OK, nullptr);
    }
    PG_FINALLY();
    {
        inquiry = {};
    }
    PG_END_TRY();
    return plan;
}

} // namespace joinsample
