#include "rewrite/random/bound.h"
#include "pg/nodes/make_nodes.h"

#include "pg/planning/may_fail.h"
#include "query/expressions/expressions.h"
#include "report/reason.h"

extern "C"
{
#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "optimizer/tlist.h"
#include "parser/parse_coerce.h"
#include "utils/fmgroids.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* More than any sample holds, and yet two of them can be added. */
constexpr int64 all_rows = PG_INT64_MAX / 2;

/* LEAST or GREATEST, of the type of `bound`. Both give the bound for a NULL value. */
Node *extreme(MinMaxOp which, Node *value, Node *bound)
{
    MinMaxExpr *result = makeNode(MinMaxExpr);

    result->op = which;
    result->minmaxtype = exprType(bound);
    result->args = list_make2(make_cast(value, result->minmaxtype), bound);
    result->location = -1;
    return as_node(result);
}

Node *apply(Oid function, Node *left, Node *right)
{
    return as_node(makeFuncExpr(function, exprType(left), list_make2(left, right), InvalidOid,
                                InvalidOid, COERCE_EXPLICIT_CALL));
}

bool is_harmless(const Plan *plan)
{
    return IsA(plan, Result) && outerPlan(plan) == nullptr && plan->initPlan == NIL &&
           castNode(Result, plan)->resconstantqual == nullptr &&
           !may_fail(get_tlist_exprs(plan->targetlist, true));
}

/* The query above, if the SELECT is all that it reads and it returns each of those rows. */
const Query *query_that_passes_on(const Select &select)
{
    const PlannerInfo *above = select.root->parent_root;

    if (select.reader.kind != Reader::Kind::From || above == nullptr ||
        above->simple_rel_array == nullptr)
        return nullptr;

    const Query *query = above->parse;
    const ListOf<const Table> tables = tables_in(query);

    if (tables.size() != 1 || tables[0]->entry->inh || query->hasAggs || query->hasWindowFuncs ||
        query->hasTargetSRFs || above->hasHavingQual || query->groupClause != NIL ||
        query->groupingSets != NIL || query->distinctClause != NIL || query->sortClause != NIL ||
        query->rowMarks != NIL)
        return nullptr;

    /* The planner has pushed down what it could. */
    const RelOptInfo *rel = above->simple_rel_array[tables[0]->relid];

    return rel != nullptr && rel->baserestrictinfo == NIL ? query : nullptr;
}

} // namespace

UpperBound read_upper_bound(Node *condition, Oid type, int side)
{
    if (!is_binary_opclause(condition))
        return {};

    const OpExpr *comparison = castNode(OpExpr, condition);
    int strategy = get_op_opfamily_strategy(
        comparison->opno, lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf);

    if (strategy != InvalidStrategy && side == 1)
        strategy = BTMaxStrategyNumber + 1 - strategy;
    if (strategy == InvalidStrategy || strategy > BTEqualStrategyNumber)
        return {};
    return {as_node(list_nth(comparison->args, side)),
            as_node(list_nth(comparison->args, 1 - side)), strategy == BTEqualStrategyNumber};
}

/*
 * Anything else might fail, as 1000.0 / (SELECT count(*) ...) does for an empty table, where the
 * query itself would not have evaluated it.
 */
bool is_plain_number(const Node *expr)
{
    if (IsA(expr, RelabelType))
        return is_plain_number(as_node(castNode(RelabelType, as_node(expr))->arg));
    if (!IsA(expr, FuncExpr))
        return IsA(expr, Const) || IsA(expr, Param);

    const FuncExpr *call = castNode(FuncExpr, as_node(expr));

    return call->funcid < FirstGenbkiObjectId && call->funcformat != COERCE_EXPLICIT_CALL &&
           list_length(call->args) == 1 &&
           TypeCategory(exprType(as_node(linitial(call->args)))) == TYPCATEGORY_NUMERIC &&
           is_plain_number(as_node(linitial(call->args)));
}

/* A NULL count means all rows, and a NULL offset none. */
Node *rows_for_limit(Node *count, Node *offset)
{
    Node *rows = extreme(IS_GREATEST, extreme(IS_LEAST, count, bigint_constant(all_rows)),
                         bigint_constant(0));

    return offset != nullptr ? apply(F_INT8PL, rows, rows_for_rank(offset)) : rows;
}

Node *rows_for_rank(Node *rank)
{
    return extreme(IS_LEAST, extreme(IS_GREATEST, rank, bigint_constant(0)),
                   bigint_constant(all_rows));
}

/* No number is less than NULL, and every number is less than NaN. */
Node *share_for_probability(Node *probability)
{
    return extreme(IS_LEAST, extreme(IS_GREATEST, probability, float8_constant(0)),
                   float8_constant(1));
}

Node *percent_for_probability(Node *probability)
{
    return apply(F_FLOAT8MUL, share_for_probability(probability), float8_constant(100));
}

bool may_fail_to_arrive(const PlannerInfo *root, const Node *number)
{
    return any_node(number, [&](Node *node) {
        if (!IsA(node, Param) || castNode(Param, node)->paramkind != PARAM_EXEC)
            return false;
        for (const SubPlan *subquery : each<SubPlan>(root->init_plans))
            if (list_member_int(subquery->setParam, castNode(Param, node)->paramid))
                return !is_harmless(
                    static_cast<Plan *>(list_nth(root->glob->subplans, subquery->plan_id - 1)));
        return false;
    });
}

bool can_evaluate_again(const void *tree)
{
    return !contain_volatile_functions(as_node(tree)) && !contain_subplans(as_node(tree));
}

/* A Limit node evaluates them first, and so meets any error first. */
Answer<Node> rows_wanted(const Select &select)
{
    const Query *limited =
        select.query->limitCount != nullptr ? select.query : query_that_passes_on(select);

    if (limited == nullptr || limited->limitCount == nullptr ||
        (limited != select.query && select.query->limitOffset != nullptr))
        return Reason::NoLimit;

    List *limits = list_make2(limited->limitCount, limited->limitOffset);

    if (!can_evaluate_again(limits))
        return Reason::SizeIsComputed;
    return rows_for_limit(copy_node(limited->limitCount), copy_node(limited->limitOffset));
}

double guess_number(PlannerInfo *root, Node *number)
{
    const Node *estimate = estimate_expression_value(root, number);

    if (!IsA(estimate, Const) || castNode(Const, estimate)->constisnull)
        return 1;

    const Const *constant = castNode(Const, estimate);

    return constant->consttype == FLOAT8OID
               ? DatumGetFloat8(constant->constvalue)
               : static_cast<double>(DatumGetInt64(constant->constvalue));
}

double guess_demand(const Select &select)
{
    const PlannerInfo *root = select.root;

    while (root != nullptr && root->parse->limitCount == nullptr)
        root = root->parent_root;
    if (root == nullptr)
        return 1;
    return guess_number(select.root,
                        rows_for_limit(root->parse->limitCount, root->parse->limitOffset));
}

} // namespace joinsample
