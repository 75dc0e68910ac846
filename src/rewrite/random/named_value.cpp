/*
 * A subquery gives random() a name, and the query above sorts by it, or keeps its low values.
 *
 * The first is ORDER BY random() LIMIT in the subquery. The second is a coin there, and a value
 * that is uniform below the bound.
 */
#include "rewrite/random/shapes.h"

#include "pg/nodes/make_nodes.h"
#include "report/reason.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/pushing.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "catalog/pg_operator.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

class SortedValue final : public Shape
{
public:
    SortedValue(const Query *above, TargetEntry *value) : above_(above), value_(value) {}

    List *reword(Query *select) const override
    {
        push_limit(above_, select, value_);
        return list_make1(select);
    }

private:
    const Query *above_;
    TargetEntry *value_;
};

class BoundedValue final : public Shape
{
public:
    BoundedValue(TargetEntry *value, Node *probability) : value_(value), probability_(probability)
    {
    }

    List *reword(Query *select) const override
    {
        const auto apply = [&](Oid op, Oid type, Node *operand) {
            return make_opclause(op, type, false, copy_node(value_->expr), as_expr(operand),
                                 InvalidOid, InvalidOid);
        };
        Node *probability = make_cast(copy_node(probability_), FLOAT8OID);

        select->jointree->quals = make_and_qual(
            select->jointree->quals, as_node(apply(Float8LessOperator, BOOLOID, probability)));
        value_->expr = as_expr(
            makeFuncExpr(F_FLOAT8MUL, FLOAT8OID,
                         list_make2(value_->expr, share_for_probability(copy_node(probability))),
                         InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));
        return list_make1(select);
    }

private:
    TargetEntry *value_;
    Node *probability_;
};

/* The entry that the reader's expression stands for, if that is a call of random(). */
TargetEntry *random_behind(const void *expr, const Query *select, const Reader &reader)
{
    if (expr == nullptr || !IsA(expr, Var))
        return nullptr;

    const Var *column = castNode(Var, expr);
    TargetEntry *entry = get_tle_by_resno(select->targetList, column->varattno);

    return column->varno == reader.relid && column->varlevelsup == 0 && entry != nullptr &&
                   is_call_of(entry->expr, F_RANDOM)
               ? entry
               : nullptr;
}

} // namespace

Answer<Shape> match_named_value(const Query *select, const Reader &reader)
{
    const Query *above = reader.query;

    if (reader.relid == 0 || above->commandType != CMD_SELECT ||
        sole_item_of(above) != reader.relid || select->limitCount != nullptr ||
        select->limitOffset != nullptr || select->sortClause != NIL ||
        select->distinctClause != NIL || select->hasWindowFuncs || select->hasTargetSRFs ||
        select->rowMarks != NIL || select->groupingSets != NIL)
        return {};

    const TargetEntry *key = sort_key(above, above->sortClause, 0);
    TargetEntry *value = key != nullptr ? random_behind(key->expr, select, reader) : nullptr;
    const auto is_alone = [&] {
        return value->ressortgroupref == 0 && obstacle_beside(select, value) == Reason::None;
    };

    if (value != nullptr && is_alone() && can_push_limit(above, nullptr) &&
        can_push_conditions(above, select))
        return make<SortedValue>(above, value);

    Node *probability = find_in_terms(above->jointree->quals, [&](Node *term) -> Node * {
        for (const int side : {0, 1})
            if (const UpperBound bound = read_upper_bound(term, FLOAT8OID, side);
                (value = random_behind(bound.value, select, reader)) != nullptr &&
                !bound.is_equality && is_plain_number(bound.limit))
                return bound.limit;
        return nullptr;
    });

    if (probability == nullptr || !is_alone() || is_grouped(select) ||
        contain_volatile_functions(above->jointree->quals))
        return {};
    return make<BoundedValue>(value, probability);
}

} // namespace joinsample
