/*
 * Finds the conditions that an edge of a join tree can stand for.
 */
#pragma once

#include "keys/comparison.h"
#include "query/expressions/expressions.h"

namespace joinsample
{

/* A clause as a comparison between two sets of relations. */
struct Condition
{
    Expr *clause;
    Relids relids[2];
    Comparison comparison;
    bool is_key;     /* a hashable equality; otherwise a bound */
    bool is_covered; /* by an edge, so that it need not be tested again */
};

/* Null unless the clause is a key or a bound between expressions on different relations. */
Condition *as_condition(Expr *clause);

/* The conditions between just these two sets of relations, each turned to read `from` first. */
ListOf<Condition> conditions_between(ListOf<Condition> conditions, Relids from, int to);

/* The most bounds that one sort order of the given side can serve. */
ListOf<Condition> best_bounds(ListOf<Condition> conditions, int sorted_side);

/*
 * The expressions that the keys among a block's members make equal. Through them, a join can be a
 * tree although its conditions, as written, form a cycle.
 */
class Equalities
{
public:
    explicit Equalities(ListOf<Condition> conditions);

    /* The number of classes that have an expression on both relations. */
    int shared(int left, int right) const;

    /* Returns all the keys between two relations, and marks the conditions that then follow. */
    ListOf<Comparison> connect(int left, int right);

private:
    struct Member
    {
        Expr *expr;
        Oid type;
        int relid;
        Comparison *like; /* gives the family and the collation */
        bool transitive;
        int equal_class;     /* by the conditions */
        int connected_class; /* by the edges so far */
    };

    struct Pair
    {
        Condition *condition;
        Member *member[2];
    };

    Member *member_for(Condition *condition, int side);
    bool is_key(const Member *a, const Member *b, int left, int right) const;
    void merge(int Member::*label, const Member *a, const Member *b) const;

    ListOf<Member> members_;
    ListOf<Pair> pairs_;
};

} // namespace joinsample
