#include "universe/plan/key_profile.h"

#include "pg/memory/workspace.h"
#include "rates/universe_rate.h"

namespace joinsample
{

double KeyClass::join_rows() const
{
    double product = 1;

    for (const double *in_table : rows)
        product *= *in_table;
    return product;
}

double KeyProfile::best_universe_rate(double budget) const
{
    /*
     * The nullable side of an outer join flips no coins, so only the universe filter can keep it
     * within the budget. And where a key is unique, a coin for its row is a coin for the key.
     */
    if (budget == 0 || has_nullable_table || unique_tables >= std::max(tables - 1, 1))
        return budget;

    /* Either end can be worse than the other by 1 / budget. This is halfway between them. */
    if (classes.empty() || tables > UniverseVariance::max_tables)
        return std::sqrt(budget);

    Workspace memory;
    UniverseVariance variance(memory, tables);
    KeyTotals totals[UniverseVariance::max_tables];
    double budgets[UniverseVariance::max_tables];

    for (const KeyClass *alike : classes)
    {
        for (int table = 0; table < tables; table++)
            totals[table] = KeyTotals::of_rows(*alike->rows[table]);
        variance.add_key(totals, alike->keys);
        CHECK_FOR_INTERRUPTS();
    }
    std::fill_n(budgets, tables, budget);

    const double rate = variance.best_rate(budgets);

    memory.reset();
    return rate;
}

/* Of any 1 / rate keys, a sample has none more than a third of the time. */
bool KeyProfile::is_dominated(double universe_rate) const
{
    constexpr double seldom_missed = 0.95;

    if (classes.size() < 2 || universe_rate <= 0 || universe_rate > seldom_missed)
        return false;

    const int common = classes.size() - 1;
    auto *sizes = make_array<double>(common);
    double missed = 0;
    double squares = classes[common]->keys * std::pow(classes[common]->join_rows(), 2);

    for (int i = 0; i < common; i++)
        sizes[i] = classes[i]->join_rows();
    std::sort(sizes, sizes + common, [](double a, double b) { return a > b; });
    for (int i = 0; i < common; i++)
    {
        if ((i + 1) * universe_rate <= 1)
            missed += sizes[i];
        else
            squares += sizes[i] * sizes[i];
    }
    pfree(sizes);
    return missed * missed > squares / universe_rate;
}

} // namespace joinsample
