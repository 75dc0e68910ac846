/*
 * The interface through which a leaf finds partners without having stored its rows.
 */
#pragma once

#include "base/sort.h"
#include "join/rooted_tree.h"
#include "keys/key_dictionary.h"

namespace joinsample
{

/*
 * Finds partners in a leaf of which only the totals by key were kept. The requests for a whole
 * sample are answered together.
 */
class Probe
{
public:
    explicit Probe(Memory &memory) : requests_(memory) {}

    /* Asks for the partner at an offset within a group. It is stored when finish() is called. */
    void request(uint32 group, uint64 offset, RowRef parent, RowRef *partner)
    {
        requests_.push_back({offset, parent, partner, group});
    }

    void finish(KeyDictionary &keys)
    {
        radix_sort(requests_, [](const Request &request) { return request.offset; });
        radix_sort(requests_, [](const Request &request) { return uint64{request.group}; });
        if (!requests_.empty())
            answer(keys);
        for (const Request &request : requests_)
            if (*request.partner == no_row)
                refuse_changed_rows();
        requests_.clear();
    }

protected:
    struct Request
    {
        uint64 offset;
        RowRef parent;
        RowRef *partner;
        uint32 group;
    };

    ~Probe() = default;

    /* The requests are in order of group and offset. */
    virtual void answer(KeyDictionary &keys) = 0;

    Array<Request> requests_;
};

} // namespace joinsample
