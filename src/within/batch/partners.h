/*
 * The two ways to know an edge's partners: as rows with columns, or as their number alone.
 */
#pragma once

#include "join/lookup/index_lookup.h"
#include "keys/key_dictionary.h"
#include "within/batch/copied_column.h"
#include "within/batch/row_batch.h"

namespace joinsample::within
{

/* The rows of an edge's child by their key, whatever the edge's kind, bounds and gate. */
class PartnerList
{
public:
    static constexpr uint32 none = UINT32_MAX;

    /* With `looks_up`, an index finds each key's rows when they are first asked for. */
    PartnerList(JoinContext &context, const RootedEdge &edge, Expressions columns, bool looks_up);

    /* For each selected parent, the first of its partners. */
    void find(const Rows &parents, Selection selection, const Values *const *keys, uint32 *firsts);
    uint32 next(uint32 partner) const { return nexts_[partner]; }

    /* Values last until the next find(). Those of `none` are NULL. */
    Datum value(int column, uint32 partner, bool *is_null) const;
    void gather(int column, const uint32 *partners, int count, Values &values) const;

    bool looks_up() const { return lookup_ != nullptr; }

    /* The keys that it has, and the most rows under one key. */
    size_t keys() const { return firsts_.size(); }
    uint32 most_partners() const { return most_partners_; }

    void close();

private:
    void read_table();
    void look_up(uint32 group);
    void add_row(uint32 group);

    JoinContext &context_;
    RootedEdge edge_;
    bool needs_one_partner_; /* and no more */
    Expressions expressions_;
    ListOf<CopiedColumn> columns_;
    KeyDictionary dictionary_;
    Array<uint32> firsts_; /* by group */
    Array<uint32> counts_;
    Array<uint32> nexts_; /* by row */
    uint32 most_partners_ = 0;

    IndexLookup *lookup_ = nullptr;
    Decoder *decoder_ = nullptr;
    List *key_slots_ = NIL;
};

/* The whole subtree below an edge, counted. */
class PartnerCounts
{
public:
    static PartnerCounts *count(JoinContext &context, const RootedNode &parent, RootedEdge &edge);

    /* `operands` are the values of the edge's parent_operands(). */
    virtual void weigh(const Values **operands, int count, double *masses) = 0;

    /* No parent weighs more. */
    virtual double heaviest() const = 0;

    /* Whether the subtree has no rows at all. */
    virtual bool is_empty() const = 0;

protected:
    ~PartnerCounts() = default;
};

/* The index by which a PartnerList could look rows up, or null. */
const KeyIndex *index_for_keys(const RootedEdge &edge);

} // namespace joinsample::within
