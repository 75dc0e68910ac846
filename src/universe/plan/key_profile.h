/*
 * What the statistics say about a key: how many rows of each table have each of its values.
 * It steers rates and warnings, so errors in it cost precision but cause no bias.
 */
#pragma once

#include "pg/nodes/list_of.h"

namespace joinsample
{

/* Values that look alike. Each most-common value is a class, and all others form the last. */
struct KeyClass
{
    double keys = 1;
    ListOf<double> rows; /* by table, for one of the keys */

    double join_rows() const;
};

struct KeyProfile
{
    ListOf<KeyClass> classes; /* none if a table has no statistics */
    int tables = 0;
    int unique_tables = 0; /* that an index shows to have each key once */
    bool has_nullable_table = false;

    /* The universe rate at which a count varies least, if each table keeps the share `budget`. */
    double best_universe_rate(double budget) const;

    /* Whether the keys that a sample is likely to miss altogether outweigh its standard error. */
    bool is_dominated(double universe_rate) const;
};

} // namespace joinsample
