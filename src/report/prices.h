/*
 * What work costs, in microseconds on a warm cache, roughly.
 *
 * Choices rest on these prices and on counts, never on the clock. So a seeded statement repeats,
 * and no choice can depend on which rows were drawn by way of the time that they took.
 */
#pragma once

namespace joinsample::price
{

/* A pass over a table. */
constexpr double page = 1.05;
constexpr double passed_row = 0.0375;
constexpr double usual_rows_per_page = 60;
constexpr double usual_page = page + usual_rows_per_page * passed_row;

/* An index. A descent includes visiting the first row. */
constexpr double descent = 1.5;
constexpr double found_row = 0.6;
constexpr double index_entry = 0.06;

/* Drawing a line pointer of a table, and testing its row. */
constexpr double trial = 0.45;
constexpr double page_from_system = 3;

inline double trial_in(double pages, double shared_buffers)
{
    return trial + (pages > shared_buffers ? page_from_system * (1 - shared_buffers / pages) : 0);
}

/* PostgreSQL's plan: as the planner expects it, and as it is metered. */
constexpr double planner_unit = 2;
constexpr double node_call = 0.08;
constexpr double rejected_row = 0.05;
constexpr double buffer = 0.3;

/* A report. A step takes one row of a batch across an edge, or into a key or a total. */
constexpr double drawn_page = 1.5;
constexpr double step = 0.007;
constexpr double stored_row = 0.03;
constexpr double lookup = 0.9;
constexpr double evaluation = 0.02;
constexpr double slow_function = 0.06; /* on text, numeric, time or JSON, beyond its stated cost */
constexpr double long_number = 0.2;
constexpr double sorted_row = 0.15;
constexpr double least_report = 600; /* a plan that costs less is not worth a try */

/* Beyond what the planner expects: giving a row its random value, and finding it by a parameter. */
constexpr double shuffled_row = 0.1;
constexpr double probed_table = 4;

/* Planning a statement once more, for each table. */
constexpr double planned_relation = 15;

/* Seeded samples depend on these, so a better measurement is no reason to change them. */
namespace fixed
{
constexpr double page = 1.5;
constexpr double trial = 0.75;
constexpr double lookup = 3;
} // namespace fixed

} // namespace joinsample::price
