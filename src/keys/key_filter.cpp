#include "keys/key_filter.h"

extern "C"
{
#include "nodes/nodeFuncs.h"
}

namespace joinsample
{

ColumnHasher::ColumnHasher(List *expressions, int first)
{
    for (const Node *expression : each<Node>(expressions))
        add(first++, {exprType(expression), exprCollation(expression)});
}

bool ColumnHasher::extend(KeyHash &hash, TupleTableSlot *row) const
{
    return extend_by(hash, [&](int column) {
        NullableDatum it = {};

        it.value = slot_getattr(row, column, &it.isnull);
        return it;
    });
}

int64 ColumnHasher::identify(TupleTableSlot *row) const
{
    KeyHash hash(0);

    extend(hash, row);
    return static_cast<int64>(hash.bits());
}

} // namespace joinsample
