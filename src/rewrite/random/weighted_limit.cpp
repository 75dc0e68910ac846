/*
 * ORDER BY a random value and a weight, with a LIMIT: -ln(random()) / w, random() ^ (1 / w) DESC,
 * random() * w and their kin. The query's own expression is evaluated, so each has its own
 * distribution. We need only know that it is monotonic, and in which direction.
 */
#include "rewrite/random/shapes.h"

#include "report/reason.h"
#include "rewrite/matching/search.h"
#include "rewrite/random/shuffled.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

using Form = WeightedOrder::Form;

/* The arguments, if the node calls one of the functions, by name or as an operator. */
List *arguments_if(const void *node, std::initializer_list<Oid> functions)
{
    const bool is_operator = is_opclause(node);

    if (!is_operator && !IsA(node, FuncExpr))
        return NIL;

    const Oid function =
        is_operator ? get_opcode(castNode(OpExpr, node)->opno) : castNode(FuncExpr, node)->funcid;

    if (std::count(functions.begin(), functions.end(), function) == 0)
        return NIL;
    return is_operator ? castNode(OpExpr, node)->args : castNode(FuncExpr, node)->args;
}

/* Zero for anything but a constant of type float8. */
double constant_in(const void *node)
{
    return IsA(node, Const) && castNode(Const, node)->consttype == FLOAT8OID &&
                   !castNode(Const, node)->constisnull
               ? DatumGetFloat8(castNode(Const, node)->constvalue)
               : 0;
}

/* A sort key, taken apart from the outside in. */
struct Reading
{
    bool is_negated = false;
    bool is_logarithm = false;
    bool is_complement = false; /* 1 - random() */
    Form form = Form::Product;
    Expr *weight = nullptr;

    /* Also as a product with -1. */
    const void *without_sign(const void *node)
    {
        if (List *operand = arguments_if(node, {F_FLOAT8UM}))
        {
            is_negated = !is_negated;
            return without_sign(linitial(operand));
        }
        if (List *factors = arguments_if(node, {F_FLOAT8MUL});
            factors != NIL && constant_in(linitial(factors)) == -1)
        {
            is_negated = !is_negated;
            return without_sign(lsecond(factors));
        }
        return node;
    }

    bool read_uniform(const void *node)
    {
        List *terms = arguments_if(node, {F_FLOAT8MI});

        is_complement = terms != NIL && constant_in(linitial(terms)) == 1;
        return is_call_of(is_complement ? lsecond(terms) : node, F_RANDOM);
    }

    bool read_random_term(const void *node)
    {
        node = without_sign(node);

        List *argument = arguments_if(node, {F_LN_FLOAT8, F_DLOG1, F_LOG_FLOAT8, F_LOG10_FLOAT8});

        is_logarithm = argument != NIL;
        return read_uniform(is_logarithm ? linitial(argument) : node);
    }

    bool read(const void *node)
    {
        node = without_sign(node);
        if (List *operands =
                arguments_if(node, {F_DPOW, F_POW_FLOAT8_FLOAT8, F_POWER_FLOAT8_FLOAT8}))
        {
            form = Form::Power;
            weight = as_expr(lsecond(operands));
            return read_uniform(linitial(operands));
        }
        if (List *operands = arguments_if(node, {F_FLOAT8DIV}))
        {
            const bool is_known = read_random_term(linitial(operands));

            form = is_logarithm ? Form::LogQuotient : Form::Quotient;
            weight = as_expr(lsecond(operands));
            return is_known;
        }

        List *factors = arguments_if(node, {F_FLOAT8MUL});

        if (factors == NIL)
            return false;

        const int side = any_node(linitial(factors), is_random_call) ? 0 : 1;
        const bool is_known = read_random_term(list_nth(factors, side));

        /* ln(u) * w is in the order of u ^ w. */
        form = is_logarithm ? Form::Power : Form::Product;
        weight = as_expr(list_nth(factors, 1 - side));
        return is_known;
    }
};

class WeightedLimit final : public ShuffledShape
{
    Answer<ShuffleRequest> describe(const Select &select) const override
    {
        auto *key = linitial_node(SortGroupClause, select.query->sortClause);
        Reading reading;

        if (!reading.read(get_sortgroupclause_expr(key, select.query->targetList)))
            return Reason::UnknownShape;
        if (is_volatile(select.root, reading.weight))
            return Reason::Volatile;

        const bool prefers_high = is_descending(key) != reading.is_negated;

        return make<ShuffleRequest>("ORDER BY random() and a weight LIMIT",
                                    Ordering{Ordering::Kind::Weighted,
                                             prefers_high != reading.is_complement,
                                             {reading.form, prefers_high},
                                             key->sortop,
                                             key->nulls_first},
                                    key->tleSortGroupRef, reading.weight);
    }
};

} // namespace

/* The key is read later, when its constants have been folded. */
Answer<Shape> match_weighted_limit(const Query *select, const Reader &reader)
{
    const TargetEntry *key = sort_key(select, select->sortClause, 0);

    if (key == nullptr || is_random_call(key->expr) || exprType(as_node(key->expr)) != FLOAT8OID ||
        !any_node(key->expr, is_random_call))
        return {};
    if (const Reason reason = obstacle_to_shuffle(select, reader, key); reason != Reason::None)
        return reason;
    return make<WeightedLimit>();
}

} // namespace joinsample
