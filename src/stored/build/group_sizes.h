/*
 * Counts the groups of a stratified part.
 */
#pragma once

#include "base/int_map.h"
#include "rates/subs.h"
#include "scan/commands/progress.h"
#include "stored/catalog/layout.h"
#include "stored/tables/sources.h"

namespace joinsample
{

/* The groups of a part's strata, and what SUBS gives each. */
class GroupSizes
{
public:
    /* Reads the part's relation under the active snapshot. */
    GroupSizes(Memory &memory, const StoredPart &part, Progress &progress);

    double rows() const { return rows_; }
    double least_share() const { return allocation_.least_budget(); }
    double least_universe() const { return allocation_.universe_rate(0); }

    Array<GroupRates> rates(Rates overall) const;

private:
    struct Group
    {
        int64 hash;
        SubsGroup size;
    };

    SubsGroup &group(int64 hash);
    void count_local(const StoredPart &part, const RowSource &source, Progress &progress);
    void count_foreign(const StoredPart &part, Progress &progress);

    SubsAllocation allocation_;
    Array<Group> groups_;
    IntMap numbers_;   /* of the groups, by hash */
    IntMap seen_keys_; /* pairs of a group and a key */
    double rows_ = 0;
};

} // namespace joinsample
