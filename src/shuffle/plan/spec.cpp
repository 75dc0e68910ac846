#include "shuffle/plan/spec.h"

#include "join/join_archive.h"

namespace joinsample
{
namespace
{

class SpecArchive : public JoinArchive<SpecArchive>
{
public:
    using JoinArchive::field;
    using JoinArchive::JoinArchive;

    void field(Ordering &it)
    {
        transfer(it.kind, it.is_mirrored, it.weighted.form, it.weighted.is_descending,
                 it.sort_operator, it.nulls_first);
    }

    void field(Expectation &it)
    {
        transfer(it.plan, it.rows, it.pages, it.filters, it.probe, it.finder, it.matches,
                 it.finder_goes_first);
    }

    void field(DeckSpec &it)
    {
        transfer(it.table, it.guards, it.weight, it.expected, it.parallel_allowed);
    }

    void field(ShuffleSpec &it)
    {
        transfer(it.rewritten_from, it.ordering, it.rows, it.key, it.weight, it.table, it.place,
                 it.inputs);
    }
};

template <class Spec>
void pack(Spec &spec, CustomScan *scan)
{
    SpecArchive archive;

    archive.transfer(spec);
    scan->custom_private = archive.fields;
    scan->custom_exprs = archive.expressions;
}

template <class Spec>
void unpack(Spec &spec, CustomScanState *node)
{
    const CustomScan *scan = castNode(CustomScan, node->ss.ps.plan);

    SpecArchive(scan->custom_private, scan->custom_exprs, &node->ss.ps).transfer(spec);
}

} // namespace

void pack_spec(DeckSpec &spec, CustomScan *scan)
{
    pack(spec, scan);
}

void pack_spec(ShuffleSpec &spec, CustomScan *scan)
{
    pack(spec, scan);
}

void unpack_spec(DeckSpec &spec, CustomScanState *node)
{
    unpack(spec, node);
}

void unpack_spec(ShuffleSpec &spec, CustomScanState *node)
{
    unpack(spec, node);
}

} // namespace joinsample
