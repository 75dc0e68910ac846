/*
 * How much work a shuffle may do before it hands over to PostgreSQL's plan.
 *
 * It gets a share of what that plan will cost. The planner may be wrong about that, mostly by being
 * wrong about the number of rows, and the shuffle itself measures those: with h rows found below
 * the key t, there are about h / t. So the share shrinks when rows fail to turn up.
 */
#pragma once

#include "shuffle/plan/spec.h"

namespace joinsample
{

class Budget
{
public:
    Budget() = default;

    /* `sure` is the price of the plan that no estimate can lower. `share` of the pages are live. */
    Budget(const Expectation &expected, double sure, double share);

    /* Work in other nodes is charged by the buffers that it touches between these two calls. */
    void resume();
    void pause();

    void charge(double price) { charged_ += price; }
    void count_trial() { trials_++; }
    void count_hit() { hits_++; }

    /* The trials now come from so many rows that an index has found. */
    void begin_matches(double count);

    bool is_worth_an_index() const { return spent() >= expected_.finder; }
    bool is_spent(double key) const;

private:
    double spent() const;

    Expectation expected_;
    double sure_ = 0;
    double charged_ = 0;
    int64 buffers_before_ = 0;
    double trials_ = 0; /* of this stage */
    double hits_ = 0;
    double matches_ = -1;
    double spent_before_matches_ = 0;
};

} // namespace joinsample
