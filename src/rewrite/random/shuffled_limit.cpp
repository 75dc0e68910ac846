/*
 * ORDER BY random(), where one table's rows lead to all else and only the first rows are read. The
 * value may be shown, the LIMIT may stand outside, and the rows may be groups, or be locked.
 */
#include "rewrite/random/shapes.h"

#include "report/reason.h"
#include "rewrite/random/shuffled.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

class ShuffledLimit final : public ShuffledShape
{
    Answer<ShuffleRequest> describe(const Select &select) const override
    {
        const auto *key = linitial_node(SortGroupClause, select.query->sortClause);

        return make<ShuffleRequest>("ORDER BY random() LIMIT",
                                    Ordering{Ordering::Kind::Random, is_descending(key)},
                                    key->tleSortGroupRef);
    }
};

} // namespace

Answer<Shape> match_shuffled_limit(const Query *select, const Reader &reader)
{
    const TargetEntry *key = sort_key(select, select->sortClause, 0);

    if (key == nullptr || !is_call_of(key->expr, F_RANDOM))
        return {};
    if (const Reason reason = obstacle_to_shuffle(select, reader, key); reason != Reason::None)
        return reason;
    return make<ShuffledLimit>();
}

} // namespace joinsample
