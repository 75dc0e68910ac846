/*
 * A rule recognizes one shape of SELECT. rules.cpp lists them all.
 */
#pragma once

#include "query/proposal.h"
#include "report/decision.h"

namespace joinsample
{

/* What a rule has recognized. It may point into the parse tree, of which only copies are planned.
 */
class Shape
{
public:
    virtual Answer<Proposal> propose(const Select & /* select */) const { return {}; }

    /*
     * In place of that: says the SELECT in other words, and returns the SELECTs within it, or
     * itself, that other rules should now look at. It edits the parse tree.
     */
    virtual List *reword(Query * /* select */) const { return NIL; }

    /* If so, the new words stand only where the whole statement's plan costs less for them. */
    virtual bool may_add_work() const { return true; }

    /* By how much a run may well cost more than PostgreSQL expects, if this shape gains then. */
    virtual double skew(const OwnPlan & /* plan */) const { return 1; }

protected:
    ~Shape() = default;
};

struct Rule
{
    Feature feature;

    /* Must be quick, and edit nothing. It sees only the SELECTs that concern its feature. */
    Answer<Shape> (*match)(const Query *select, const Reader &reader);
};

/* The shapes of one SELECT in the order of the rules, or the first reason why it has none. */
struct Matches
{
    ListOf<const Shape> shapes;
    Reason reason = {};
};

/* Defined in rules.cpp. */
Matches match_rules(Feature feature, const Query *select, const Reader &reader);

} // namespace joinsample
