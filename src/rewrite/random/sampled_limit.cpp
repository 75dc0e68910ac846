/*
 * ORDER BY random() LIMIT n, on a join of any shape.
 *
 * The first n rows of a shuffle are a uniform subset of n rows, in uniform order. A uniform subset
 * of n rows, shuffled, is the same.
 */
#include "rewrite/random/shapes.h"

#include "report/reason.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/sample.h"
#include "rewrite/random/wording.h"

namespace joinsample
{
namespace
{

class SampledLimit final : public Shape
{
public:
    explicit SampledLimit(const Expr *random) : random_(random) {}

    Answer<Proposal> propose(const Select &select) const override
    {
        const Answer<Node> rows = rows_wanted(select);

        if (rows.value == nullptr)
            return rows.reason;
        return propose_sample(select, {"ORDER BY %s() LIMIT", random_, rows.value});
    }

private:
    const Expr *random_;
};

} // namespace

Answer<Shape> match_sampled_limit(const Query *select, const Reader &reader)
{
    const TargetEntry *key = random_key(select, select->sortClause, 0);

    if (key == nullptr)
        return {};
    if (!is_limited(select, reader))
        return Reason::NoLimit;
    if (select->hasWindowFuncs)
        return Reason::HasWindow;
    if (is_grouped(select) || select->distinctClause != NIL)
        return Reason::GroupsLackKey;
    if (const Reason reason = obstacle_to_sample(select, key); reason != Reason::None)
        return reason;
    return make<SampledLimit>(key->expr);
}

} // namespace joinsample
