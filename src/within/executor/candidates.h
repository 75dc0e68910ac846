#pragma once

#include "within/batch/costs.h"
#include "within/executor/groups.h"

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

    /* Why they cannot be listed, or null. */
    const char *obstacle() const { return obstacle_; }

    /* Of count(). */
    Cost cost() const;

    /* By grouping set. The first call reads the tables that have keys. */
    const double *count();

private:
    struct Source
    {
        const RootedNode *table;
        bool is_nullable;
        KeyList keys;
    };

    void add_sources(const RootedNode &table, bool is_nullable, Bitmapset **unplaced);
    void count_in(const Source &source);

    JoinContext &context_;
    const Summary &summary_;
    ListOf<Source> sources_;
    const char *obstacle_ = nullptr;
    double *counts_ = nullptr;
};

} // namespace joinsample::within
