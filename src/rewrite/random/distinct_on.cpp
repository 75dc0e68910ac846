/*
 * SELECT DISTINCT ON (g) ... ORDER BY g, random(): a sample of one row for each g.
 */
#include "rewrite/random/shapes.h"

#include "pg/nodes/make_nodes.h"
#include "report/reason.h"
#include "rewrite/random/sample.h"
#include "rewrite/random/wording.h"

namespace joinsample
{
namespace
{

class DistinctOn final : public Shape
{
public:
    DistinctOn(const Expr *random, List *strata) : random_(random), strata_(strata) {}

    Answer<Proposal> propose(const Select &select) const override
    {
        return propose_sample(
            select, {"DISTINCT ON ... ORDER BY %s()", random_, bigint_constant(1), strata_});
    }

private:
    const Expr *random_;
    List *strata_;
};

} // namespace

Answer<Shape> match_distinct_on(const Query *select, const Reader &reader)
{
    List *strata = select->distinctClause;
    const TargetEntry *key = random_key(select, select->sortClause, list_length(strata));

    if (!select->hasDistinctOn || key == nullptr || is_grouped(select) || select->hasWindowFuncs)
        return {};
    for (int i = 0; i < list_length(strata); i++)
        if (!is_among(list_nth_node(SortGroupClause, select->sortClause, i), strata))
            return {};
    if (is_limited(select, reader))
        return Reason::MayStopEarly;
    if (const Reason reason = obstacle_to_sample(select, key, strata); reason != Reason::None)
        return reason;
    return make<DistinctOn>(key->expr, strata);
}

} // namespace joinsample
