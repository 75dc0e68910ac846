/*
 * To recheck a row that another transaction has updated, the server starts a second copy of the
 * plan. Its nodes must draw the same samples, so seeds are kept with the statement, not the node.
 */
#include "clause/execution_seed.h"

#include "clause/arguments.h"
#include "pg/side_table.h"
#include "sampling/random.h"

extern "C"
{
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

struct Seed
{
    const EState *statement;
    const Plan *plan;
    uint64 value;
};

SideTable<Seed> live_seeds;

uint64 random_bits()
{
    return bits_of(DatumGetFloat8(OidFunctionCall0(F_RANDOM)));
}

} // namespace

uint64 execution_seed_of(const PlanState *node)
{
    const EState *statement = node->state;

    while (statement->es_epq_active != nullptr)
        statement = statement->es_epq_active->parentestate;
    if (const Seed *known = live_seeds.find([&](const Seed &seed) {
            return seed.statement == statement && seed.plan == node->plan;
        }))
        return known->value;

    const uint64 first = random_bits();
    const uint64 value = absorb(first, random_bits());

    live_seeds.add(statement->es_query_cxt, {statement, node->plan, value});
    return value;
}

} // namespace joinsample
