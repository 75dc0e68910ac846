/*
 * What the planner tells the two nodes of a shuffle.
 */
#pragma once

#include "sampling/weighted_order.h"
#include "scan/input_spec.h"

namespace joinsample
{

/* How the SELECT's sort keys depend on its random value. */
struct Ordering
{
    enum class Kind
    {
        Random,   /* it is the first key */
        Weighted, /* the first key combines it with a weight */
        Ranked    /* it follows one other key, which takes the weight's place */
    };

    Kind kind = Kind::Random;
    bool is_mirrored = false; /* the rows that come first have high random values */
    WeightedOrder weighted = {};

    /* Of the first key. */
    Oid sort_operator = InvalidOid;
    bool nulls_first = false;
};

/* Of the price of PostgreSQL's plan: what a shuffle may spend before it hands over. */
constexpr double share_for_trying = 0.2;

/* What the planner expects, in microseconds and rows. */
struct Expectation
{
    double plan = 0; /* PostgreSQL's own, which is to be beaten */
    double rows = 1; /* that it sorts */
    double pages = 1;
    double filters = 0; /* for one row of the table */
    double probe = 0;   /* for one that passes them */

    /* Of the index scan for the filters, if there is one. */
    double finder = 0;
    double matches = 1;
    bool finder_goes_first = false;
};

/* For the node that draws the table's rows. Its expressions read the wide row. */
struct DeckSpec
{
    InputSpec table;
    Expressions guards;
    Expression *weight = nullptr;
    Expectation expected;
    bool parallel_allowed = false;
};

/* For the node that returns the SELECT's rows. Its children and its scan tuple have one layout. */
struct ShuffleSpec
{
    const char *rewritten_from = nullptr;
    Ordering ordering;

    /* A Sort above needs only so many rows. Without it, rows are returned in order. */
    Expression *rows = nullptr;

    /* Positions of columns, or -1. */
    int key = -1;
    int weight = -1;
    int table = -1;
    int place = -1;

    List *inputs = NIL; /* their names, as Strings */
};

/* To custom_private and custom_exprs. */
void pack_spec(DeckSpec &spec, CustomScan *scan);
void pack_spec(ShuffleSpec &spec, CustomScan *scan);

/* The reverse, which also prepares the expressions for the node to evaluate. */
void unpack_spec(DeckSpec &spec, CustomScanState *node);
void unpack_spec(ShuffleSpec &spec, CustomScanState *node);

} // namespace joinsample
