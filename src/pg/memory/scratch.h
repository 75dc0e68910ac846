/*
 * Memory that lasts for one call.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "utils/memutils.h"
}

namespace joinsample
{

/* A context for the garbage that some work leaves, such as a hash function. */
class Scratch
{
public:
    Scratch()
        : context_(AllocSetContextCreateInternal(CurrentMemoryContext, "JoinSample scratch",
                                                 ALLOCSET_DEFAULT_SIZES))
    {
    }

    template <class Work>
    auto run(Work work) const
    {
        MemoryContext caller = MemoryContextSwitchTo(context_);
        const auto result = work();

        MemoryContextSwitchTo(caller);
        if (!context_->isReset)
            MemoryContextReset(context_);
        return result;
    }

private:
    MemoryContext context_;
};

} // namespace joinsample
