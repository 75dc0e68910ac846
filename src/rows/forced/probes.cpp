/*
 * Which partner a pick gets is drawn beforehand, as the second paper proposes, so no probe holds
 * a group of partners in memory.
 */
#include "rows/forced/probes.h"

#include "join/lookup/index_lookup.h"
#include "scan/parallel/pass.h"

namespace joinsample
{
namespace
{

class IndexProbe final : public Probe
{
public:
    IndexProbe(Execution &execution, const RootedNode &parent, const RootedEdge &edge)
        : Probe(execution.memory), execution_(execution), parent_(parent), edge_(edge)
    {
    }

private:
    void answer(KeyDictionary & /* keys */) override
    {
        IndexLookup lookup(execution_, edge_);
        Decoder decoder(parent_.input->spec, slots_for_lookups(parent_), execution_.row);
        uint32 group = no_group;
        uint64 passed = 0;
        RowRef partner = no_row;

        for (const Request &request : requests_)
        {
            if (request.group != group)
            {
                execution_.row.forget();
                decoder.load(parent_.input->fetch(request.parent), request.parent);
                lookup.seek();
                group = request.group;
                passed = 0;
            }
            for (; passed <= request.offset; passed++)
                partner = lookup.next();
            *request.partner = partner;
        }
        lookup.close();
    }

    Execution &execution_;
    const RootedNode &parent_;
    const RootedEdge &edge_;
};

class PassProbe final : public Probe
{
public:
    PassProbe(Execution &execution, const RootedEdge &edge, bool joins_groups)
        : Probe(execution.memory), execution_(execution), edge_(edge), joins_groups_(joins_groups)
    {
    }

private:
    struct Progress
    {
        uint64 passed = 0;
        size_t begin = 0; /* of the group's requests */
        size_t end = 0;
    };

    void answer(KeyDictionary &keys) override
    {
        Array<Progress> progress(execution_.memory, keys.size());
        Input &input = *edge_.child->input;
        auto *scan =
            make<InputScan>(input, execution_.row, edge_.child->filters, operands(edge_.keys, 1));
        uint32 groups[page_capacity];

        for (size_t i = requests_.size(); i-- > 0;)
        {
            Progress &own = progress[requests_[i].group];

            own.begin = i;
            own.end = std::max(own.end, i + 1);
        }

        Pass(execution_.workers, *scan).read_all([&](const Batch &batch) {
            keys.add(batch.columns, {nullptr, batch.count}, groups);
            for (int row = 0; row < batch.count; row++)
                if (groups[row] < progress.size())
                    meet(progress[groups[row]], batch.refs[row],
                         input.has_copies ? input.copies(batch.refs[row]) : 1);
        });
        progress.release();

        /* The picks themselves are counted with the sample. */
        if (joins_groups_)
            execution_.report.rows_computed -= requests_.size();
    }

    void meet(Progress &own, RowRef partner, uint64 copies)
    {
        const auto copy_for = [&](size_t request) {
            return requests_[request].offset - own.passed;
        };

        if (joins_groups_)
        {
            for (size_t i = own.begin; i < own.end; i++)
                if (copy_for(i) < copies)
                    *requests_[i].partner = partner + copy_for(i);
            execution_.report.rows_computed += (own.end - own.begin) * copies;
        }
        else
            for (; own.begin < own.end && copy_for(own.begin) < copies; own.begin++)
                *requests_[own.begin].partner = partner + copy_for(own.begin);
        own.passed += copies;
    }

    Execution &execution_;
    const RootedEdge &edge_;
    bool joins_groups_;
};

} // namespace

Probe *Probes::make_probe(const RootedNode &parent, const RootedEdge &edge)
{
    if (kind_ == ProbeKind::Index)
        return make<IndexProbe>(execution_, parent, edge);
    return make<PassProbe>(execution_, edge, kind_ == ProbeKind::Group);
}

} // namespace joinsample
