/*
 * The keys and coins behind each row of the sample, for the estimates.
 */
#pragma once

#include "pg/memory/scratch.h"

#include "estimate/universe_model.h"
#include "keys/key_filter.h"
#include "universe/plan/description.h"

namespace joinsample
{

/* Reads from the columns of a join row how it came to be in the sample. */
class RowOrigins
{
public:
    RowOrigins(ListOf<Origin> origins, TupleDesc columns);

    int coin_tables() const { return coin_tables_; }

    /* Whether an outer join added the row only because its partners were not sampled. */
    bool is_artefact(const TupleTableSlot *row) const;

    double factor(const TupleTableSlot *row) const;

    /* Returns the row's position in the model. */
    uint64 add(TupleTableSlot *row, UniverseModel &model) const;

private:
    uint64 key_of(TupleTableSlot *row, int table) const;

    ListOf<Origin> origins_;
    ListOf<ColumnHasher> keys_; /* by table */
    int coin_tables_ = 0;
    RowCoin *coins_;
    Scratch scratch_;
};

} // namespace joinsample
