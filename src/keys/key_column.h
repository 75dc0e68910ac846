/*
 * From the values of one column to group numbers.
 */
#pragma once

#include "base/int_map.h"
#include "keys/comparison.h"
#include "keys/representation.h"
#include "keys/value_store.h"
#include "keys/values.h"
#include "pg/memory/scratch.h"

namespace joinsample
{

/* Numbers the distinct values of one column of a key, in the order in which they are added. */
class KeyColumn
{
public:
    /* Values are added from side 1 of the comparison, and looked up from side 0. */
    KeyColumn(Memory &memory, const Comparison &key);

    /* For grouping: the type's own equality, and NULL is a value like any other. */
    KeyColumn(Memory &memory, const Expr *expr);

    uint32 size() const { return size_; }
    void add(const Values &values, Selection rows, uint32 *groups);
    void find(const Values &values, int count, uint32 *groups);

private:
    enum Side
    {
        Sought,
        Stored
    };

    struct Functions
    {
        FmgrInfo hash; /* a type that can only be sorted has none */
        FmgrInfo equal;
        AsInteger as_integer;
        bool hashes_name_as_text;
    };

    void set_up(Side side, const Expr *expr, Oid hash_function, Oid equal_function);
    bool find_images(Side side, const Values &values, Selection rows, uint32 *groups);
    uint32 group_of_null();
    uint32 take_group(uint32 group);
    uint32 look_up(Side side, Datum value);
    uint32 look_up_by_functions(Side side, Datum value);

    Oid collation_;
    bool null_is_value_;
    Equality equality_ = Equality::Other;
    Functions functions_[2] = {};

    uint32 size_ = 0;
    uint32 null_group_ = no_group;
    IntMap by_integer_;
    ByteMap by_string_;

    /* For a type without images. */
    IntMap by_hash_; /* the hash, and the number of earlier values with that hash */
    ValueStore values_;
    Array<int64> tokens_; /* by group */
    Scratch scratch_;
};

} // namespace joinsample
