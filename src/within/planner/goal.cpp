#include "within/planner/goal.h"

#include "within/planner/tracing.h"

extern "C"
{
#include "access/nbtree.h"
#include "access/transam.h"
#include "optimizer/tlist.h"
#include "utils/typcache.h"
}

namespace joinsample::within
{
namespace
{

Statistic statistic_of(const void *call)
{
    return aggregate_at(aggregate_number(static_cast<const Aggref *>(call))).statistic;
}

class GoalMaker
{
public:
    GoalMaker(const Query *select, List *calls) : select_(select), calls_(calls)
    {
        for (const Aggref *call : each<Aggref>(calls))
            if (statistic_of(call) == Statistic::Distinct ||
                statistic_of(call) == Statistic::Extreme)
                refuse(statistic_of(call) == Statistic::Distinct ? Reason::DistinctCount
                                                                 : Reason::MinimumOrMaximum);
        for (const Expr *condition : each<Expr>(castNode(List, select->havingQual)))
            if (has_aggregate(condition))
                add_threshold(condition);
        add_limit();
        add_windows();
    }

    Goal for_estimates()
    {
        goal_.compared = goal_.threshold != nullptr
                             ? ListOf<Term>{list_make1(of_measure(goal_.cut_measure))}
                             : ListOf<Term>{};
        for (int i = 0; i < list_length(calls_); i++)
            goal_.outputs.add(of_measure(i));
        return goal_;
    }

    Goal for_audience(const Audience &audience)
    {
        refuse(audience.exact_reason);
        if (is_acted_on_ || select_->distinctClause != NIL ||
            (chooses_rows_ && (audience.needs_true_rows || select_->hasWindowFuncs)))
            refuse(Reason::ValueIsActedOn);
        goal_.needs_all_groups |= audience.needs_all_groups || audience.needs_true_rows;

        List *outputs = NIL;

        for (Expr *shown : each<Expr>(
                 list_concat(in_terms_of_select(audience.shown), keys_of(select_->sortClause))))
            if (has_aggregate(shown))
                outputs = list_append_unique(outputs, shown);
        for (const Expr *output : each<Expr>(outputs))
            if (Term *term = trace(output, calls_, true))
                goal_.outputs.add(term);
            else
                refuse(Reason::OutputIsUnbounded);
        return goal_.exact_reason != Reason::None ? Goal{goal_.exact_reason} : goal_;
    }

private:
    static Term *of_measure(int number)
    {
        return make<Term>(Term::Kind::Measure, ListOf<Term>{}, number);
    }

    void refuse(Reason reason)
    {
        if (goal_.exact_reason == Reason::None)
            goal_.exact_reason = reason;
    }

    List *keys_of(List *clauses) const
    {
        return get_sortgrouplist_exprs(clauses, select_->targetList);
    }

    List *in_terms_of_select(const List *exprs) const
    {
        return replace_nodes(exprs, [&](Node *node) {
            return IsA(node, Var) ? as_node(list_nth_node(TargetEntry, select_->targetList,
                                                          castNode(Var, node)->varattno - 1)
                                                ->expr)
                                  : nullptr;
        });
    }

    /* The count or sum that the term is, or -1. */
    int total_behind(const Term *term) const
    {
        const int measure = term != nullptr ? term->shown_measure() : -1;

        return measure >= 0 && (statistic_of(list_nth(calls_, measure)) == Statistic::Count ||
                                statistic_of(list_nth(calls_, measure)) == Statistic::Sum)
                   ? measure
                   : -1;
    }

    void add_threshold(const Expr *condition)
    {
        int strategy = strategy_of_comparison(condition);
        Term *compared = nullptr;
        Term *threshold = nullptr;

        chooses_rows_ = true;
        if (strategy != 0 && strategy != BTEqualStrategyNumber && strategy != not_equal_strategy)
        {
            compared = trace(as_expr(get_leftop(condition)), calls_, false);
            threshold = trace(as_expr(get_rightop(condition)), calls_, false);
        }
        if (compared != nullptr && compared->kind == Term::Kind::Exact)
        {
            std::swap(compared, threshold);
            strategy = BTCommuteStrategyNumber(strategy);
        }
        if (compared == nullptr || threshold == nullptr || threshold->kind != Term::Kind::Exact)
        {
            is_acted_on_ = goal_.needs_all_groups = true;
            return;
        }
        goal_.compared.add(compared);
        if (strategy < BTEqualStrategyNumber || total_behind(compared) < 0 ||
            threshold->constant == nullptr)
            goal_.needs_all_groups = true;
        else if (goal_.threshold == nullptr)
        {
            goal_.cut_measure = total_behind(compared);
            goal_.threshold = threshold;
        }
    }

    void add_limit()
    {
        if (!has_aggregate(keys_of(select_->sortClause)) ||
            (select_->limitCount == nullptr && !has_offset()))
            return;

        const SortGroupClause *first = linitial_node(SortGroupClause, select_->sortClause);
        const Expr *key = as_expr(linitial(keys_of(select_->sortClause)));
        const int measure = total_behind(trace(key, calls_, false));

        chooses_rows_ = true;
        if (!has_aggregate(key))
            return;
        if (measure < 0 ||
            first->sortop != lookup_type_cache(exprType(as_node(key)), TYPECACHE_GT_OPR)->gt_opr)
        {
            goal_.needs_all_groups = true;
            return;
        }

        /* These come between the groups and the limit, and change how many it takes. */
        if (select_->limitCount == nullptr || select_->havingQual != nullptr ||
            select_->hasWindowFuncs || select_->hasTargetSRFs || select_->distinctClause != NIL)
            return;
        goal_.cut_measure = measure;
        for (const Node *limit : {select_->limitCount, select_->limitOffset})
            if (limit != nullptr)
                goal_.limits.add(trace(as_expr(limit), calls_, false));
    }

    /* The fence of join_within leaves an OFFSET 0 behind. */
    bool has_offset() const
    {
        const Node *offset = select_->limitOffset;

        return offset != nullptr &&
               !(IsA(offset, Const) && castNode(Const, offset)->constvalue == 0);
    }

    /* A sum over whole ranges of keys does not care which groups are there. Other windows do. */
    void add_windows()
    {
        for (const WindowClause *window : each<WindowClause>(select_->windowClause))
        {
            is_acted_on_ |= has_aggregate(
                keys_of(list_concat_copy(window->partitionClause, window->orderClause)));
            goal_.needs_all_groups |=
                window->startOffset != nullptr || window->endOffset != nullptr;
        }
        goal_.needs_all_groups |= any_node(select_->targetList, [](Node *node) {
            return IsA(node, WindowFunc) &&
                   (castNode(WindowFunc, node)->winfnoid >= FirstGenbkiObjectId ||
                    strcmp(get_func_name(castNode(WindowFunc, node)->winfnoid), "sum") != 0);
        });
    }

    const Query *select_;
    List *calls_;
    Goal goal_;
    bool chooses_rows_ = false;
    bool is_acted_on_ = false;
};

} // namespace

Goal goal_for_audience(const Query *select, List *calls, const Audience &audience)
{
    return GoalMaker(select, calls).for_audience(audience);
}

Goal goal_for_estimates(const Query *select, List *calls)
{
    return GoalMaker(select, calls).for_estimates();
}

} // namespace joinsample::within
