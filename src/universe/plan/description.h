/*
 * What the planner tells the executor about a SELECT that samples its inputs.
 *
 *     JoinSampleInputs          evaluates the clause, sets the rates, and records the design
 *       PostgreSQL's join
 *         JoinSampleFilter      one for each table that shares the key
 *
 * A filter passes a row if its key's hash is below the universe rate, and its own coin below the
 * row rate. Rates can differ from row to row, so they travel up through the join as columns.
 */
#pragma once

#include "query/clause/output.h"
#include "rates/rates.h"
#include "scan/input_spec.h"
#include "universe/plan/key_profile.h"

namespace joinsample
{

enum class InputMethod
{
    Universe,
    Ubs,
    Optimal,
    MaxRand,
    Presampled /* the tables are samples already, and there are no filters */
};

/* What a filter may do to a table without inventing rows that the join does not have. */
enum class Role
{
    Required,  /* in every row of the join, so its rows may flip coins */
    Preserved, /* a side of a FULL JOIN: its keys decide, but it flips no coins */
    Follower   /* nullable, or below EXISTS: it must keep every key that the others keep */
};

/* The slots of a filter's scan tuple that tell how its row was sampled; -1 where unused. */
struct NoteSlots
{
    int identity = -1;
    int universe_rate = -1;
    int row_rate = -1;
    int tables_with_key = -1;
    int stratum_is_complete = -1;
};

struct FilterSpec
{
    int position = 0; /* among the filters of the SELECT */
    Role role = Role::Required;
    bool keeps_null_keys = false; /* otherwise they would find no partner anyway */
    bool counts_rows = false;     /* its rates follow from a first pass over the rows */
    Expressions key;
    Expressions strata;
    NoteSlots notes;
    Rates *expected = nullptr; /* if the planner knew the arguments */

    /* For a table that is read by its pages. Otherwise the rows come from a child plan. */
    Oid table = InvalidOid;
    bool with_children = false;
    List *chosen_tables = NIL;
    Expressions conditions;
    bool conditions_first = false; /* before the key is hashed */
    Expression *whole_row = nullptr;
    int whole_row_slot = -1;

    ListOf<Column> columns;
    Expressions address; /* tableoid and ctid, if a child plan reads a heap table */

    /* The child plan scans foreign partitions in no order, and all rows have the same rates. */
    bool asks_shards = false;
};

/*
 * The join's columns that describe one table's part in a row: the key, the identity, whose last
 * column is NULL where an outer join found no row, the universe rate and the row rate.
 */
struct Origin
{
    int first_column = 0;
    int key_width = 0;
    int identity_width = 0;
    bool flips_coins = false;
    bool counts_tables = false; /* a further column says how many tables have the row's key */
    bool has_strata = false;    /* or whether the sample has all of the row's stratum */
};

struct InputsSpec
{
    const char *method_name = nullptr;
    InputMethod method = InputMethod::Presampled;
    Expressions arguments;
    Expression *seed = nullptr;
    Expressions outer_values;

    ListOf<Output> outputs; /* the values are the join's first columns */
    ListOf<Origin> origins;
    bool has_estimates = false;
    bool has_factors = false;
    bool is_complete = false; /* presampled tables have lost no row */
    bool is_stratified = false;
    bool parallel_allowed = false;
    KeyProfile profile;

    /* Of join_maxrand: how the first filter's key compares with the second's, unless by `=`. */
    int comparison = 0;

    /* Whether the method gives all rows of a table the same rates. */
    bool sets_even_rates() const { return method != InputMethod::MaxRand && !is_stratified; }

    /* The rates of a Required table, apart from the exceptions of SUBS. Shares are of 1. */
    Rates nominal_rates(double first_share, double second_share) const;
};

void pack_filter(FilterSpec *spec, List **fields, List **expressions);
void pack_inputs(InputsSpec *spec, List **fields, List **expressions);
FilterSpec *unpack_filter(PlanState *node);
InputsSpec *unpack_inputs(PlanState *node);

} // namespace joinsample
