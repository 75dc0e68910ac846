#include "rewrite/reports/audience.h"

extern "C"
{
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
}

namespace joinsample
{
namespace
{

bool has_several_inputs(const Query *query)
{
    const List *items = query->jointree->fromlist;

    return list_length(items) > 1 || (items != NIL && !IsA(linitial(items), RangeTblRef));
}

bool is_union_all(const Node *operation)
{
    if (!IsA(operation, SetOperationStmt))
        return true;

    const SetOperationStmt *both = castNode(SetOperationStmt, as_node(operation));

    check_stack_depth();
    return both->op == SETOP_UNION && both->all && is_union_all(both->larg) &&
           is_union_all(both->rarg);
}

/* Looks at a tree, and into its subqueries, for Vars of the query that it belongs to. */
template <class Test>
struct VarSearch
{
    Test test;
    Index depth = 0;

    static bool walk(Node *node, VarSearch *search)
    {
        if (node == nullptr)
            return false;
        if (IsA(node, Var))
            return castNode(Var, node)->varlevelsup == search->depth &&
                   search->test(castNode(Var, node));
        if (!IsA(node, Query))
            return walk_children(node, walk, search);

        VarSearch inner = {search->test, search->depth + 1};

        return walk_query(castNode(Query, node), walk, &inner, QTW_IGNORE_JOINALIASES);
    }
};

/* Goes outward a query at a time. */
class Follower
{
public:
    explicit Follower(const Query *select) : inner_(select)
    {
        for (const TargetEntry *entry : each<TargetEntry>(select->targetList))
        {
            columns_ =
                lappend(columns_, makeVarFromTargetEntry(1, const_cast<TargetEntry *>(entry)));
            if (contain_aggs_of_level(as_node(entry->expr), 0))
                estimated_ = bms_add_member(estimated_, entry->resno);
        }
    }

    within::Audience follow(const Reader &first)
    {
        int levels = 0;
        const Query *select = inner_;

        for (const Reader *reader = &first; reader->kind != Reader::Kind::Statement;
             reader = reader->outer)
        {
            if (contain_vars_of_level(as_node(select), ++levels))
                return exact(Reason::RunsForEachRow);
            if (!pass_through(*reader))
                return exact(Reason::ValueIsActedOn);
        }
        if (contain_volatile_functions(as_node(inner_)))
            return exact(Reason::StatementIsVolatile);
        audience_.shown = list_concat(audience_.shown, columns_);
        return audience_;
    }

private:
    static within::Audience exact(Reason reason) { return {NIL, false, false, reason}; }

    bool is_estimated(const void *translated) const
    {
        return any_node(translated, [&](Node *node) {
            return IsA(node, Var) && bms_is_member(castNode(Var, node)->varattno, estimated_);
        });
    }

    /* The columns of a set operation are all said to come from its first arm. */
    bool is_ours(const Var *var) const
    {
        return var->varno == relid_ || query_->setOperations != nullptr;
    }

    /* A whole row of a join may hold ours. */
    bool is_estimated_column(const Var *var) const
    {
        if (var->varattno <= 0)
            return is_ours(var) || rt_fetch(var->varno, query_->rtable)->rtekind == RTE_JOIN;
        return is_ours(var) && is_estimated(list_nth(columns_, var->varattno - 1));
    }

    /* In all but the select list. */
    bool has_other_use() const
    {
        const auto test = [&](const Var *var) { return is_estimated_column(var); };
        VarSearch<decltype(test)> search = {test};
        Query rest = *query_;

        rest.targetList = NIL;
        return walk_query(&rest, search.walk, &search, QTW_IGNORE_JOINALIASES);
    }

    /* Into the terms of Audience::shown. */
    Node *translate(const Expr *expr)
    {
        const auto test = [&](const Var *var) { return is_estimated_column(var); };

        return replace_nodes(as_node(expr), [&](Node *node) -> Node * {
            if (IsA(node, SubLink) && castNode(SubLink, node)->subselect == as_node(inner_))
            {
                is_found_ = castNode(SubLink, node)->subLinkType == EXPR_SUBLINK;
                return as_node(linitial(columns_));
            }
            if (!IsA(node, Var) && !IsA(node, SubLink))
                return nullptr;

            const Var *var = IsA(node, Var) ? castNode(Var, node) : nullptr;

            if (var != nullptr && var->varlevelsup == 0 && var->varattno > 0 && is_ours(var))
                return as_node(list_nth(columns_, var->varattno - 1));

            VarSearch<decltype(test)> search = {test};

            is_misused_ |= search.walk(node, &search);
            if (var != nullptr && var->varlevelsup == 0 &&
                rt_fetch(var->varno, query_->rtable)->rtekind == RTE_RELATION)
                return as_node(makeNullConst(var->vartype, var->vartypmod, var->varcollid));
            return as_node(makeNode(SubLink));
        });
    }

    List *keys_of(List *clauses) const
    {
        List *keys = NIL;

        for (const SortGroupClause *clause : each<SortGroupClause>(clauses))
            keys = lappend(
                keys,
                list_nth(columns_,
                         get_sortgroupref_tle(clause->tleSortGroupRef, query_->targetList)->resno -
                             1));
        return keys;
    }

    bool has_harmless_form(const Reader &reader) const
    {
        return (reader.kind == Reader::Kind::Sublink || relid_ > 0) && !query_->hasAggs &&
               query_->groupClause == NIL && query_->groupingSets == NIL &&
               query_->havingQual == nullptr && query_->distinctClause == NIL &&
               (query_->setOperations == nullptr || is_union_all(query_->setOperations));
    }

    bool pass_through(const Reader &reader)
    {
        const bool is_sublink = reader.kind == Reader::Kind::Sublink;
        List *columns = NIL;

        query_ = reader.query;
        relid_ = reader.relid;
        is_found_ = !is_sublink;
        if (!has_harmless_form(reader) || has_other_use())
            return false;
        for (const TargetEntry *entry : each<TargetEntry>(query_->targetList))
            columns = lappend(columns, translate(entry->expr));
        columns_ = columns;
        inner_ = query_;

        /* Which rows there are then decides more than what is shown. */
        if (is_sublink || has_several_inputs(query_) || query_->hasWindowFuncs)
        {
            audience_.needs_true_rows = true;
            is_misused_ |= has_chosen_rows_;
        }
        is_mixed_ |= is_sublink || has_several_inputs(query_) || query_->setOperations != nullptr;
        is_misused_ |= query_->hasWindowFuncs && is_mixed_;
        for (const WindowClause *window : each<WindowClause>(query_->windowClause))
            is_misused_ |= is_estimated(
                keys_of(list_concat_copy(window->partitionClause, window->orderClause)));
        note_order();
        return is_found_ && !is_misused_;
    }

    /* The first few by a descending total do not depend on a small group. */
    void note_order()
    {
        List *keys = keys_of(query_->sortClause);

        audience_.shown = list_concat(audience_.shown, keys);
        if (!is_estimated(keys) ||
            (query_->limitCount == nullptr && query_->limitOffset == nullptr))
            return;
        has_chosen_rows_ = true;

        const char *direction =
            get_opname(linitial_node(SortGroupClause, query_->sortClause)->sortop);

        audience_.needs_all_groups |= !IsA(linitial(keys), Var) || strcmp(direction, ">") != 0;
    }

    const Query *inner_;             /* the last query that was passed */
    List *columns_ = NIL;            /* and its select list, translated */
    Bitmapset *estimated_ = nullptr; /* the SELECT's own columns that have aggregates */
    within::Audience audience_;
    bool has_chosen_rows_ = false; /* a LIMIT has, by an estimate */
    bool is_mixed_ = false;        /* with rows or values from elsewhere */
    bool is_misused_ = false;

    /* Of the query around it. */
    const Query *query_ = nullptr;
    int relid_ = 0;
    bool is_found_ = false;
};

} // namespace

within::Audience audience_of(const Query *select, const Reader &reader)
{
    return Follower(select).follow(reader);
}

bool is_joined(const Reader &reader)
{
    for (const Reader *level = &reader; level->kind != Reader::Kind::Statement;
         level = level->outer)
        if (level->kind != Reader::Kind::Sublink && has_several_inputs(level->query))
            return true;
    return false;
}

} // namespace joinsample
