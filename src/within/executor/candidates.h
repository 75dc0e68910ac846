/*
 * How a sample is shown to have missed no group.
 */
#pragma once

#include "within/batch/costs.h"
#include "within/totals/groups.h"

namespace joinsample::within
{

/*
 * The groups that the join could have: every combination of the keys that each table holds. A
 * sample's groups are among them, so one that has as many groups has missed none.
 */
class Candidates
{
public:
    Candidates(JoinContext &context, const Summary &summary, const RootedNode &root);

    /* Why they cannot be listed, if so. */
    Reason obstacle() const { return obstacle_; }

    /* Of the next call, if the conditions and indexes that list values are of use. */
    double likely_cost() const;

    /* The groups are by grouping set. False too if it would cost more than the budget to tell. */
    bool are_all_among(ListOf<Groups> met, double budget);

private:
    struct Source
    {
        const RootedNode *table;
        bool is_nullable;
        KeyList keys;
        bool has_known_values;    /* for all its keys, and these have not been found wanting */
        double *counts = nullptr; /* by grouping set, once it has been read */
    };

    void add_sources(const RootedNode &table, bool is_nullable, Bitmapset **unplaced);
    double cost_of(const Source &source) const;
    double most_in(const Source &source, int set, double expected) const;
    bool suffice(ListOf<Groups> met) const;
    void count_in(Source &source);

    JoinContext &context_;
    const Summary &summary_;
    ListOf<Source> sources_;
    Reason obstacle_ = Reason::None;
};

} // namespace joinsample::within
