/*
 * To recheck a row that another transaction has updated, the server starts a second copy of the
 * plan. Its nodes must draw the same samples, so seeds are kept with the statement, not the node.
 */
#include "clause/execution_seed.h"

#include "clause/arguments.h"
#include "sampling/random.h"

extern "C"
{
#include "lib/ilist.h"
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

struct Seed
{
    dlist_node link;
    const EState *statement;
    const Plan *plan;
    uint64 value;
    MemoryContextCallback forget;
};

dlist_head live_seeds = DLIST_STATIC_INIT(live_seeds);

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
    for (dlist_node *link = live_seeds.head.next; link != &live_seeds.head; link = link->next)
        if (const auto *seed = reinterpret_cast<Seed *>(link);
            seed->statement == statement && seed->plan == node->plan)
            return seed->value;

    const uint64 first = random_bits();
    const uint64 value = absorb(first, random_bits());
    auto *seed = static_cast<Seed *>(MemoryContextAlloc(statement->es_query_cxt, sizeof(Seed)));

    *seed = {{}, statement, node->plan, value, {}};
    seed->forget = {[](void *link) { dlist_delete(static_cast<dlist_node *>(link)); }, seed};
    MemoryContextRegisterResetCallback(statement->es_query_cxt, &seed->forget);
    dlist_push_head(&live_seeds, &seed->link);
    return value;
}

} // namespace joinsample
