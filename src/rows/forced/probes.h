#pragma once

#include "join/counting/subtree.h"
#include "rows/plan/execution.h"

namespace joinsample
{

enum class ProbeKind
{
    /* Looks each wanted key up in an index, as Stream-Sample does. */
    Index,

    /* Joins the picks with one pass over the input, and keeps one row of each pick's group. */
    Group,

    /* One pass that only counts each wanted key's rows: the black box U1, as in Count-Sample. */
    Count
};

class Probes final : public ProbeFactory
{
public:
    Probes(Execution &execution, ProbeKind kind) : execution_(execution), kind_(kind) {}

    Probe *make_probe(const RootedNode &parent, const RootedEdge &edge) override;

private:
    Execution &execution_;
    ProbeKind kind_;
};

} // namespace joinsample
