/*
 * How an automatic feature says "this way" or "no, because".
 */
#pragma once

#include "query/select.h"

namespace joinsample
{

/* A T, or why there is none. With neither, the question does not concern whoever was asked. */
template <class T>
struct Answer
{
    Answer() = default;
    Answer(T *value) : value(value) {}        // NOLINT(google-explicit-constructor)
    Answer(Reason reason) : reason(reason) {} // NOLINT(google-explicit-constructor)

    T *value = nullptr;
    Reason reason = {};
};

/* A way to serve one Select. Making it has edited nothing. */
class Proposal
{
public:
    virtual void commit(PlannerInfo *root) = 0;

    /*
     * For one that finds out only from the SELECT's paths that it does not pay. The plan is then
     * thrown away, so nothing needs to be undone.
     */
    Reason withdrawal = {};

protected:
    ~Proposal() = default;
};

} // namespace joinsample
