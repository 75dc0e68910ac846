/*
 * Unlike the other methods, join_within leaves FROM and WHERE to PostgreSQL. It describes them
 * before they are planned, and path.cpp later puts its node on top of the exact aggregation.
 */
#include "within/planner/planner.h"

#include "join/planning/terms.h"
#include "pg/catalog/own_function.h"
#include "query/clause/estimates.h"
#include "query/tables/inputs.h"
#include "report/reason.h"
#include "within/plan/exact_answers.h"
#include "within/planner/group_keys.h"
#include "within/planner/path.h"

extern "C"
{
#include "optimizer/tlist.h"
}

namespace joinsample::within
{
namespace
{

[[noreturn]] void refuse(const char *what, const char *hint)
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("%s cannot be used with %s", what, method_name), errhint("%s", hint)));
    pg_unreachable();
}

void refuse_markers(const Markers &markers)
{
    constexpr char hint[] = "Leave it out: join_within chooses how to sample.";

    if (markers.weights != NIL)
        refuse("weighted_by", hint);
    if (markers.strata != NIL)
        refuse("stratified_by", hint);
    if (markers.key != NIL)
        refuse("keyed_by", hint);
}

class WithinPlanner
{
public:
    explicit WithinPlanner(PlannerInfo *root)
        : root_(root), query_(root->parse), plan_(make<WithinPlan>())
    {
    }

    void run(const SampledClause &clause)
    {
        refuse_markers(clause.markers);
        find_estimates();

        plan_->percent = as_expr(linitial(clause.arguments));
        plan_->seed = clause.seed;
        plan_->outer_values = clause.outer_values;
        for (const auto describe : {&WithinPlanner::describe_estimates,
                                    &WithinPlanner::describe_groups, &WithinPlanner::describe_join})
            if (plan_->obstacle == nullptr)
                plan_->obstacle = (this->*describe)();

        query_->targetList = with_exact_answers(query_->targetList);
        query_->havingQual = with_exact_answers(query_->havingQual);
        offer_within_plan(root_, plan_);
    }

private:
    void find_estimates()
    {
        any_node(list_make2(query_->targetList, query_->havingQual), [&](Node *node) {
            check_estimate(node);
            if (own_call(node, "sample_factor") != nullptr)
                refuse("sample_factor()", "Use the estimate_* aggregates, or join_rows.");
            if (!IsA(node, Aggref))
                return false;
            if (!is_estimate(castNode(Aggref, node)))
                refuse(psprintf("the plain aggregate %s",
                                get_func_name(castNode(Aggref, node)->aggfnoid)),
                       "Its sample serves estimates alone. Write estimate_count, estimate_sum, "
                       "estimate_avg or another of their kin.");
            estimates_.cells = list_append_unique(estimates_.cells, node);
            return false;
        });
        if (!query_->hasAggs)
            refuse("a SELECT without estimates",
                   "Select an aggregate such as estimate_count(*), or take rows with join_rows.");

        for (const Aggref *call : estimates_)
            if (statistic_of(call) == Statistic::Quantile &&
                (contain_var_clause(as_node(fraction_of(call))) ||
                 is_volatile(root_, fraction_of(call))))
                refuse("a quantile whose fraction can vary",
                       "The value comes first, and then a constant or a parameter: "
                       "estimate_quantile(value, 0.5).");
    }

    static Expr *fraction_of(const Aggref *call)
    {
        return lsecond_node(TargetEntry, call->args)->expr;
    }

    Expression *for_wide_row(const Expr *expr) const
    {
        return expr != nullptr ? wrap(in_terms_of_columns(root_, expr)) : nullptr;
    }

    /* Each of these returns why no sample can answer, or null. */
    const char *describe_estimates()
    {
        /* The planner has removed what an outer query does not read. */
        if (estimates_.empty())
            return "no estimate is read";
        if (is_volatile(root_, estimates_.cells))
            return "an estimate has a volatile argument";
        for (const Aggref *call : estimates_)
        {
            Measure *measure = plan_->summary.measures.add(make<Measure>(statistic_of(call)));
            List *arguments = get_tlist_exprs(call->args, false);

            if (measure->statistic == Statistic::Distinct)
                return "no sample bounds a distinct count";
            if (measure->statistic == Statistic::Quantile)
            {
                measure->fraction = for_wide_row(fraction_of(call));
                arguments = list_truncate(arguments, 1);
            }
            for (const Expr *argument : each<Expr>(arguments))
                measure->arguments.add(for_wide_row(argument));
            measure->filter = for_wide_row(call->aggfilter);
        }
        return nullptr;
    }

    const char *describe_groups() { return describe_keys(root_, plan_->summary); }

    const char *describe_join()
    {
        const JoinGraph graph = build_join_graph(root_);
        JoinSpec &join = plan_->join;

        if (graph.obstacle != Reason::None)
            return text_of(graph.obstacle);

        const Terms terms = build_terms(graph, {});

        if (terms.obstacle != Reason::None)
            return text_of(terms.obstacle);
        if (terms.trees.size() != 1 || !terms.trees[0]->checks.empty())
            return join_has_no_root;
        if (!can_be_read_twice(root_))
            return "a condition or an input is volatile";

        bool has_table = false;

        for (int i = 0; i < list_length(graph.relids); i++)
        {
            const int relid = list_nth_int(graph.relids, i);

            has_table |= OidIsValid(
                join.inputs.add(describe_input(root_, relid, graph.filters[relid]))->table);
        }
        if (!has_table)
            return "there is no table whose pages can be read";
        join.guards = wrap_all(graph.guards);
        join.terms = terms.trees;
        join.parallel_allowed = root_->glob->parallelModeOK;
        plan_->wide_row = copy_node(columns_of(&join, &plan_->summary));
        plan_->summary.wide_row_width = list_length(plan_->wide_row);
        for (int i = 0; i < join.inputs.size(); i++)
            lay_out_input(*join.inputs[i], list_nth_int(graph.relids, i), graph);
        for (ChildPlan *child : plan_->children)
            register_child(root_, child);
        return nullptr;
    }

    /* An input that is no table gets a plan of its own, which yields its columns. */
    void lay_out_input(InputSpec &input, int relid, const JoinGraph &graph)
    {
        List *yielded = NIL;

        for (int slot = 0; slot < list_length(plan_->wide_row); slot++)
        {
            Var *column = list_nth_node(Var, plan_->wide_row, slot);
            const bool is_yielded =
                !OidIsValid(input.table) && column->varattno != presence_attribute;

            if (column->varno != relid)
                continue;
            if (is_yielded)
                yielded = lappend(yielded, column);
            input.columns.add(make<Column>(is_yielded && !input.reads_pages() ? list_length(yielded)
                                                                              : column->varattno,
                                           slot));
        }
        if (OidIsValid(input.table))
            return;
        plan_->children.add(plan_input(root_, &input, relid, graph.filters[relid], yielded));
        input.child_plan = plan_->children.size();
    }

    template <class T>
    T *with_exact_answers(const T *tree) const
    {
        return replace_nodes(tree, [&](Node *node) -> Node * {
            if (!IsA(node, Aggref))
                return nullptr;

            int number = 0;

            while (!equal(estimates_[number], node))
                number++;
            return as_node(exact_answer(castNode(Aggref, node), plan_->obstacle == nullptr
                                                                    ? make_placeholder(number)
                                                                    : nullptr));
        });
    }

    PlannerInfo *root_;
    Query *query_;
    WithinPlan *plan_;
    ListOf<Aggref> estimates_;
};

} // namespace

void plan_within(PlannerInfo *root, const SampledClause &clause)
{
    WithinPlanner(root).run(clause);
}

} // namespace joinsample::within
