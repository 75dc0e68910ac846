/*
 * Writes the Description of a sampled SELECT:
 *
 *   join tree -> parts (join_graph.cpp) -> trees (terms.cpp) -> inputs (inputs.cpp)
 *
 * PostgreSQL's own plan for the join is added only where the executor may come to need it.
 */
#include "rows/planner/plan_rows.h"
#include "pg/nodes/make_nodes.h"

#include "join/planning/terms.h"
#include "pg/catalog/own_function.h"
#include "query/clause/estimates.h"
#include "query/clause/stand_in.h"
#include "query/select.h"
#include "query/tables/inputs.h"
#include "query/tables/pushdown.h"
#include "report/reason.h"
#include "report/settings.h"
#include "rows/planner/sample_path.h"

extern "C"
{
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* To recheck a row that another transaction has updated, the server runs the plan again. */
bool may_be_rechecked(const PlannerInfo *root)
{
    for (; root != nullptr; root = root->parent_root)
        if (root->parse->rowMarks != NIL ||
            (root->parse->commandType != CMD_SELECT && root->parse->commandType != CMD_INSERT))
            return true;
    return false;
}

bool wants_size(const Query *query)
{
    return any_node(list_make2(query->targetList, query->havingQual), [](Node *node) {
        return (IsA(node, Aggref) && is_estimate(castNode(Aggref, node))) ||
               own_call(node, "sample_factor") != nullptr;
    });
}

class SelectPlanner
{
public:
    explicit SelectPlanner(PlannerInfo *root)
        : root_(root), query_(root->parse), plan_(make<SamplePlan>()), it_(plan_->description)
    {
    }

    void run(const SampledClause &clause)
    {
        describe_clause(clause);

        /* Coins fall alike in every stratum. */
        if (it_.method == Method::Bernoulli)
            markers_.strata = NIL;

        it_.has_deferred_items =
            defer_lateral_items(root_, list_make2(markers_.weights, markers_.strata));
        it_.wants_size = wants_size(query_);

        StandIn stand_in(root_);

        it_.outputs = stand_in.take_outputs(markers_.strata, markers_.weights);
        check_factors();
        number_join();

        add_computed_join(plan_computed_join(root_, it_, markers_));
        describe_row();
        lay_out_wide_row(stand_in);
        add_computed_join(plan_preferred_join(root_, it_, markers_));

        it_.parallel_allowed = root_->glob->parallelModeOK;
        stand_in.replace_join();
        offer_sample_plan(root_, plan_);
    }

private:
    void describe_clause(const SampledClause &clause)
    {
        if (clause.markers.key != NIL)
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("keyed_by cannot be used with %s", clause.method->name),
                            errhint("Leave it out, or use join_universe to sample by key.")));
        it_.method_name = clause.method->name;
        it_.method = clause.method->method;
        it_.size = wrap(linitial(clause.arguments));
        it_.seed = clause.seed != nullptr ? wrap(clause.seed) : nullptr;
        it_.outer_values = wrap_all(clause.outer_values);
        it_.rewritten_from = clause.rewritten_from;
        it_.obeys_settings = it_.repeats_on_rescan = clause.rewritten_from == nullptr;
        it_.is_optional = clause.rewritten_from != nullptr;
        it_.must_repeat = !it_.is_optional && (clause.seed != nullptr || may_be_rechecked(root_) ||
                                               clause.outer_values != NIL);
        markers_ = clause.markers;
    }

    void check_factors() const
    {
        for (const Output *output : it_.outputs)
            if (output->kind == OutputKind::SampleFactor && markers_.weights != NIL &&
                (it_.method == Method::Rows || it_.method == Method::Percent))
                ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                                errmsg("sample_factor() cannot be computed for %s with weights",
                                       it_.method_name),
                                errhint("Use join_draws.")));
    }

    Markers column_markers() const
    {
        return {castNode(List, in_terms_of_columns(root_, markers_.weights)),
                castNode(List, in_terms_of_columns(root_, markers_.strata))};
    }

    void number_join()
    {
        Reason &reason = it_.computed_join.reason;

        if (it_.strategy() == Strategy::Naive)
        {
            reason = Reason::NaiveIsForced;
            return;
        }
        graph_ = build_join_graph(root_);
        reason = graph_.obstacle;
        if (reason != Reason::None)
            return;

        Terms terms = is_volatile(root_, list_make2(markers_.weights, markers_.strata))
                          ? Terms{{}, Reason::VolatileMarker}
                          : build_terms(graph_, column_markers());

        /* Without its markers, the join can at least be walked. */
        reason = terms.obstacle;
        if (reason != Reason::None)
            terms = build_terms(graph_, {});
        if (terms.obstacle != Reason::None)
            return;

        List *contributing = contributing_relids(query_);

        it_.numbered = true;
        it_.terms = terms.trees;
        it_.guards = wrap_all(graph_.guards);
        for (int i = 0; i < list_length(graph_.relids); i++)
        {
            const int relid = list_nth_int(graph_.relids, i);

            it_.inputs.add(describe_input(root_, relid, graph_.filters[relid]))->contributes =
                list_member_int(contributing, relid);
        }
    }

    /* Where only the computed join evaluates an expression, its type is all that we need. */
    Expression *for_wide_row(const Expr *expr) const
    {
        return it_.numbered ? wrap(in_terms_of_columns(root_, expr)) : wrap(null_like(expr));
    }

    void describe_row()
    {
        for (Output *output : it_.outputs)
            if (output->kind == OutputKind::Value)
                output->value = for_wide_row(output->value->expr);
        for (const Expr *weight : each<Expr>(markers_.weights))
            it_.weights.add(for_wide_row(weight));
        for (const Expr *stratum : each<Expr>(markers_.strata))
            it_.strata.add(for_wide_row(stratum));
    }

    /* Gives a slot to each column that an expression reads, and plans the inputs to match. */
    void lay_out_wide_row(StandIn &stand_in)
    {
        List *fields = NIL;
        List *expressions = NIL;

        pack_description(&it_, &fields, &expressions);

        List *read = list_union(NIL, pull_var_clause(as_node(expressions), 0));

        plan_->wide_row = list_copy(stand_in.columns());
        plan_->sources = list_copy(stand_in.columns());
        for (int i = 0; i < it_.inputs.size(); i++)
        {
            InputSpec *input = it_.inputs[i];
            const int relid = list_nth_int(graph_.relids, i);
            List *columns = NIL;

            for (Var *var : each<Var>(read))
            {
                if (var->varno != relid)
                    continue;

                const bool is_presence = var->varattno == presence_attribute;
                if (!is_presence)
                    columns = lappend(columns, var);
                input->columns.add(make<Column>(
                    is_presence || input->reads_pages() ? var->varattno : list_length(columns),
                    list_length(plan_->wide_row)));
                plan_->sources = lappend(plan_->sources, var);
                plan_->wide_row =
                    lappend(plan_->wide_row,
                            is_presence ? stand_in.add_column(input->name, as_expr(var)) : var);
            }

            plan_->relids = bms_add_member(plan_->relids, relid);
            if (ChildPlan *child = plan_input(root_, input, relid, graph_.filters[relid], columns))
            {
                describe_pushdown(root_, relid, graph_.filters[relid], *input);
                input->child_plan = plan_->children.size();
                plan_->children.add(child);
                if (!OidIsValid(input->table))
                    it_.computed_join.cost_of_other_inputs += child->path->total_cost;
            }
        }
    }

    void add_computed_join(ChildPlan *join)
    {
        if (join == nullptr)
            return;
        it_.computed_join.child_plan = plan_->children.size();
        plan_->children.add(join);
    }

    PlannerInfo *root_;
    Query *query_;
    SamplePlan *plan_;
    Description &it_;
    Markers markers_;
    JoinGraph graph_;
};

} // namespace

void plan_rows(PlannerInfo *root, const SampledClause &clause)
{
    SelectPlanner(root).run(clause);
}

} // namespace joinsample
