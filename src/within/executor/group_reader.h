/*
 * Puts the groups of a survey into the node's scan tuple, one after another.
 */
#pragma once

#include "within/executor/survey.h"

namespace joinsample::within
{

class GroupReader
{
public:
    GroupReader(const Survey &survey, const Summary &summary, WideRow &row, Memory &memory);

    /* Returns false at the end. */
    bool load_next();

    void rewind() { set_ = 0, position_ = 0; }

private:
    void sort();
    void load_keys(uint32 group) const;
    NullableDatum result(const ResultColumn &column, uint32 group) const;

    const Survey &survey_;
    const Summary &summary_;
    WideRow &row_;
    Array<uint32> order_; /* empty if the summary asks for none */
    int set_ = 0;
    uint32 position_ = 0;
};

} // namespace joinsample::within
