/*
 * How the sampler gets hold of a SELECT.
 *
 * No planner hook will do: a stored view loads this library in the middle of planning. Instead,
 * parse analysis wraps the OFFSET of each sampled SELECT in joinsample.fence(), which is stored
 * with a view. An OFFSET keeps the SELECT from being pulled up, and outer conditions from being
 * pushed in. And the planner calls the function's support routine twice:
 *
 * 1. When it simplifies the OFFSET. HAVING is about to be moved into WHERE, below the sample, so
 *    we shield it, and leave an armed fence in place.
 * 2. When it estimates the OFFSET. The join tree is now flat and final, and no path exists yet.
 *    We plan the sample, and the fence disappears.
 *
 * A volunteer must be pulled up and have conditions pushed in as usual, since it may stay
 * unsampled. So its fence waits in a WHERE term that simplifies to true, and moves to the OFFSET
 * only then.
 */
#include "query/clause/fence.h"
#include "pg/nodes/make_nodes.h"

#include "pg/catalog/own_function.h"
#include "pg/nodes/walk.h"
#include "query/clause/markers.h"
#include "query/clause/methods.h"
#include "query/expressions/expressions.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "nodes/supportnodes.h"
}

namespace joinsample
{
namespace
{

/* What an armed fence carries. SQL cannot make one up, because it has the type internal. */
struct Arming
{
    PlannerInfo *root; /* which the second call is not given; null while the fence is in WHERE */
    ListOf<Volunteer> volunteers;
    bool had_offset; /* where there are volunteers */
};

constexpr Oid fence_types[] = {INT8OID, INTERNALOID};

Node *make_fence(Node *offset, const Arming *armed_with, const char *name = "fence")
{
    List *arguments = list_make1(offset);

    if (armed_with != nullptr)
        arguments = lappend(arguments, makeConst(INTERNALOID, -1, InvalidOid, sizeof(Datum),
                                                 PointerGetDatum(armed_with), false, true));
    return as_node(makeFuncExpr(internal_function(name, fence_types, list_length(arguments)),
                                INT8OID, arguments, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
}

[[noreturn]] void refuse_stray_fence()
{
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("joinsample.fence() can only be the whole OFFSET of a SELECT"),
                    errhint("Leave it out: it is added where it is needed.")));
    pg_unreachable();
}

void refuse_fences_in(const void *tree)
{
    if (any_node(tree, [](Node *node) {
            return own_call(node, "fence") != nullptr || own_call(node, "armed_fence") != nullptr;
        }))
        refuse_stray_fence();
}

void add_fence(Query *query)
{
    check_marker_placement(query);
    if (!is_fenced(query))
        query->limitOffset = make_fence(
            query->limitOffset != nullptr ? query->limitOffset : bigint_constant(0), nullptr);
    refuse_fences_in(castNode(FuncExpr, query->limitOffset)->args);
}

struct Visitor
{
    void (*visit)(Query *);
};

bool visit_statement(Node *statement, Visitor *visitor);

/* Every statement comes here, so its expressions are not walked in vain. */
bool has_subqueries(const Query *query)
{
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        if (entry->rtekind == RTE_SUBQUERY)
            return true;
    return query->hasSubLinks || query->cteList != NIL;
}

bool visit_queries(Node *node, Visitor *visitor)
{
    if (node == nullptr)
        return false;
    if (!IsA(node, Query))
        return walk_children(node, visit_queries, visitor);

    Query *query = castNode(Query, node);

    if (query->commandType == CMD_UTILITY)
        return visit_statement(query->utilityStmt, visitor);
    if (find_sampled_entry(query) != nullptr)
        visitor->visit(query);
    return has_subqueries(query) &&
           walk_query(query, visit_queries, visitor, QTW_IGNORE_JOINALIASES);
}

/*
 * These statements analyse their queries without calling the hook again. EXPLAIN does call it, once
 * it has computed the query's identifier, which an earlier fence would change.
 */
bool visit_statement(Node *statement, Visitor *visitor)
{
    switch (nodeTag(statement))
    {
    case T_DeclareCursorStmt:
        return visit_queries(castNode(DeclareCursorStmt, statement)->query, visitor);
    case T_CreateTableAsStmt:
        return visit_queries(castNode(CreateTableAsStmt, statement)->query, visitor) ||
               visit_queries(as_node(castNode(CreateTableAsStmt, statement)->into->viewQuery),
                             visitor);
    default:
        return false;
    }
}

/* Soon the WHERE of a flattened view or subquery can no longer be told from the SELECT's own. */
void check_pulled_up_markers(const Query *query)
{
    Query rehearsal = *query;

    /* The real fence comes after the conditions have been preprocessed into lists. */
    if (any_node(query->jointree, [](Node *node) {
            const Node *quals = IsA(node, FromExpr) ? castNode(FromExpr, node)->quals : nullptr;

            return quals != nullptr && !IsA(quals, List);
        }))
        refuse_stray_fence();
    rehearsal.jointree = copy_node(query->jointree);
    take_markers(&rehearsal);
}

/* The planner leaves a volatile term in HAVING, so all the terms are joined with a volatile one. */
Node *arm(PlannerInfo *root, Node *offset)
{
    Query *query = root->parse;
    const Arming *arming = make<Arming>(root);

    if (find_sampled_entry(query) == nullptr)
        return offset;
    check_pulled_up_markers(query);
    if (query->havingQual != nullptr)
    {
        if (!IsA(query->havingQual, List))
            refuse_stray_fence();

        List *terms =
            lappend(castNode(List, query->havingQual), make_fence(bigint_constant(0), arming));
        query->havingQual = as_node(list_make1(make_andclause(terms)));
    }
    return make_fence(offset, arming);
}

Node *fire(PlannerInfo *root, Node *estimated_offset)
{
    Query *query = root->parse;

    if (own_call(query->limitOffset, "armed_fence") == nullptr)
        refuse_stray_fence();
    if (query->havingQual != nullptr)
    {
        Node *shield = as_node(linitial(castNode(List, query->havingQual)));

        if (!is_andclause(shield) ||
            own_call(llast(castNode(BoolExpr, shield)->args), "armed_fence") == nullptr)
            refuse_stray_fence();
        query->havingQual = as_node(list_delete_last(castNode(BoolExpr, shield)->args));
    }
    query->limitOffset = as_node(linitial(castNode(FuncExpr, query->limitOffset)->args));

    /* Any other fence might be the one that has brought us here, too early. */
    refuse_fences_in(list_make5(query->targetList, query->jointree, query->havingQual,
                                query->windowClause, query->limitOffset));
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        refuse_fences_in(entry->functions);
    plan_sampled_select(root);
    return estimated_offset;
}

Arming *arming_of(const FuncExpr *fence)
{
    return reinterpret_cast<Arming *>(lsecond_node(Const, fence->args)->constvalue);
}

/* A query has one fence at most, and only SELECT and INSERT may lose their join tree. */
void move_to_offset(PlannerInfo *root, Volunteer *volunteer)
{
    Query *query = root->parse;
    Node *offset = query->limitOffset;

    if ((query->commandType != CMD_SELECT && query->commandType != CMD_INSERT) || is_fenced(query))
        return;
    if (own_call(offset, "armed_fence") == nullptr)
        query->limitOffset = make_fence(offset != nullptr ? offset : bigint_constant(0),
                                        make<Arming>(root, ListOf<Volunteer>(), offset != nullptr));
    else if (arming_of(castNode(FuncExpr, offset))->volunteers.empty())
        return;
    arming_of(castNode(FuncExpr, query->limitOffset))->volunteers.add(volunteer);
}

void fire_for_volunteer(const Arming *arming)
{
    Query *query = arming->root->parse;
    const FuncExpr *fence = castNode(FuncExpr, query->limitOffset);

    /* The plan must not outlive the extension. */
    record_plan_function_dependency(arming->root, fence->funcid);
    query->limitOffset = arming->had_offset ? as_node(linitial(fence->args)) : nullptr;
    for (Volunteer *volunteer : arming->volunteers)
        if (volunteer->plan(arming->root))
            return;
}

/* `root` is null when the planner estimates the fence. Returns its replacement, if any. */
Node *simplify_armed(const Arming *arming, PlannerInfo *root, Node *offset)
{
    if (arming->volunteers.empty())
        return fire(arming->root, offset);
    if (arming->root == nullptr)
    {
        if (root != nullptr && root->parse != nullptr)
            move_to_offset(root, arming->volunteers[0]);
        return offset;
    }
    if (root != nullptr)
        return nullptr;
    fire_for_volunteer(arming);
    return offset;
}

} // namespace

bool mark_volunteer(Query *select, Volunteer *volunteer)
{
    /* Before 1.2 there is only the fence, which is volatile and so keeps a WITH query apart. */
    for (const char *name : {"mark", "fence"})
        if (OidIsValid(find_internal_function(name, fence_types, lengthof(fence_types))))
        {
            const Arming *arming = make<Arming>(nullptr, ListOf<Volunteer>{list_make1(volunteer)});

            select->jointree->quals =
                make_and_qual(make_not_null_test(make_fence(bigint_constant(0), arming, name)),
                              select->jointree->quals);
            return true;
        }
    return false;
}

bool is_volunteer_mark(const Node *term)
{
    return IsA(term, NullTest) && own_call(castNode(NullTest, term)->arg, "armed_fence") != nullptr;
}

bool is_fenced(const Query *query)
{
    return own_call(query->limitOffset, "fence") != nullptr;
}

void for_each_sampled_query(Node *tree, void (*visit)(Query *))
{
    Visitor visitor = {visit};

    visit_queries(tree, &visitor);
}

void add_fences(Query *statement)
{
    for_each_sampled_query(as_node(statement), add_fence);
}

} // namespace joinsample

SQL_FUNCTION(joinsample_fence_support)
{
    using namespace joinsample;

    auto *request = reinterpret_cast<SupportRequestSimplify *>(PG_GETARG_POINTER(0));

    if (!IsA(request, SupportRequestSimplify))
        PG_RETURN_POINTER(nullptr);

    List *arguments = request->fcall->args;
    Node *offset = as_node(linitial(arguments));
    PlannerInfo *root = request->root;

    if (list_length(arguments) == 1)
    {
        if (root != nullptr && root->parse != nullptr && is_fenced(root->parse))
            PG_RETURN_POINTER(arm(root, offset));
    }
    else if (IsA(lsecond(arguments), Const) && !lsecond_node(Const, arguments)->constisnull)
        PG_RETURN_POINTER(simplify_armed(arming_of(request->fcall), root, offset));
    PG_RETURN_POINTER(nullptr);
}

SQL_FUNCTION(joinsample_fence)
{
    joinsample::refuse_stray_fence();
}

SQL_FUNCTION(joinsample_armed_fence)
{
    joinsample::refuse_stray_fence();
}
