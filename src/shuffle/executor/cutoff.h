/*
 * Tells when a shuffle has found all the rows that the Sort above it will keep.
 */
#pragma once

#include "shuffle/executor/deck.h"

extern "C"
{
#include "utils/sortsupport.h"
}

namespace joinsample
{

class Cutoff
{
public:
    Cutoff(const Ordering &ordering, uint64 rows, Memory &memory)
        : ordering_(ordering), rows_(rows), scores_(memory)
    {
    }

    /* Finds the extremes of the weights. False if they let no shuffle end early. */
    bool prepare(Deck &deck);

    /* Rows come in the order of their keys. */
    void add(double key, NullableDatum weight);

    bool is_reached() const { return is_reached_; }

private:
    bool find_range(Deck &deck);
    bool is_within_reach() const;
    bool find_first_rank(Deck &deck);

    const Ordering &ordering_;
    uint64 rows_;
    uint64 certain_ = 0; /* rows that no later one can beat */
    bool is_reached_ = false;

    /* For weights. */
    Array<double> scores_; /* a heap of the best, with the worst of them on top */
    double lowest_ = HUGE_VAL;
    double highest_ = 0;

    /* For ranks. */
    SortSupportData order_ = {};
    NullableDatum first_rank_ = {};
};

} // namespace joinsample
