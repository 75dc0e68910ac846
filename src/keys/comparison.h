/*
 * A condition between two inputs that keys can serve: an equality or an order.
 */
#pragma once

#include "pg/nodes/expression.h"

extern "C"
{
#include "access/stratnum.h"
}

namespace joinsample
{

/* The strategy of <>, after those of a B-tree. */
constexpr int not_equal_strategy = 6;

/* operand[0] op operand[1], with each operand on the matching side of an edge. */
struct Comparison
{
    Expression *operand[2] = {};
    Oid type[2] = {};        /* as the operator family knows them */
    Oid family = InvalidOid; /* hash for a key, B-tree for a bound */
    Oid op = InvalidOid;     /* an operator of the query that implies the comparison */
    Oid collation = InvalidOid;
    int strategy = 0;

    /* Exchanges the sides, keeping the meaning. */
    void commute()
    {
        std::swap(operand[0], operand[1]);
        std::swap(type[0], type[1]);
        if (strategy != not_equal_strategy)
            strategy = BTMaxStrategyNumber + 1 - strategy;
    }
};

/* One side of each comparison. */
inline Expressions operands(ListOf<Comparison> comparisons, int side)
{
    Expressions result;

    for (const Comparison *comparison : comparisons)
        result.add(comparison->operand[side]);
    return result;
}

} // namespace joinsample
