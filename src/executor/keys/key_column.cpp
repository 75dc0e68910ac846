#include "executor/keys/key_column.h"

extern "C"
{
#include "access/hash.h"
#include "common/hashfn.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* Packs a plain string of up to seven bytes, with its length. */
inline bool pack_short_string(Bytes bytes, int64 *packed)
{
    const auto *data = reinterpret_cast<const unsigned char *>(bytes.data);
    uint64 bits = bytes.size;

    if (bytes.size >= sizeof(int64))
        return false;
    for (size_t i = 0; i < bytes.size; i++)
        bits = bits << 8 | data[i];
    *packed = static_cast<int64>(bits);
    return true;
}

inline bool is_toasted(Datum value)
{
    return VARATT_IS_EXTERNAL(DatumGetPointer(value)) ||
           VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

} // namespace

KeyColumn::KeyColumn(Memory &memory, const Comparison &key)
    : collation_(key.collation), null_is_value_(false), by_integer_(memory), by_hash_(memory),
      values_(memory, key.operand[Stored]->expr), tokens_(memory)
{
    for (const Side side : {Stored, Sought})
        set_up(side, key.operand[side]->expr,
               get_opfamily_proc(key.family, key.type[side], key.type[side], HASHSTANDARD_PROC),
               get_opcode(get_opfamily_member(key.family, key.type[side], key.type[Stored],
                                              HTEqualStrategyNumber)));
}

KeyColumn::KeyColumn(Memory &memory, const Expr *expr)
    : collation_(exprCollation(as_node(expr))), null_is_value_(true), by_integer_(memory),
      by_hash_(memory), values_(memory, expr), tokens_(memory)
{
    const TypeCacheEntry *type =
        lookup_type_cache(exprType(as_node(expr)), TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC);

    set_up(Stored, expr, type->hash_proc, get_opcode(type->eq_opr));
}

/* The last call decides how values are compared, so the one across types must come last. */
void KeyColumn::set_up(Side side, const Expr *expr, Oid hash_function, Oid equal_function)
{
    equality_ = equality_of(equal_function, collation_);
    functions_[side].as_integer = AsInteger(expr);
    fmgr_info(equal_function, &functions_[side].equal);
    if (OidIsValid(hash_function))
        fmgr_info(hash_function, &functions_[side].hash);
}

/* Notes that a group may be new. */
uint32 KeyColumn::take_group(uint32 group)
{
    if (group == size_ && size_++ == max_input_rows)
        exceed(Limit::InputRows);
    return group;
}

uint32 KeyColumn::group_of_null()
{
    if (null_is_value_ && null_group_ == no_group)
        null_group_ = take_group(size_);
    return null_group_;
}

void KeyColumn::to_integers(Side side, const Values &values, Selection rows, int64 *integers) const
{
    const AsInteger as_integer = functions_[side].as_integer;

    for (int i = 0; i < rows.count; i++)
        integers[i] = as_integer(values.value[rows[i]]);
}

template <class Matches>
uint32 KeyColumn::follow_chain(Side side, uint32 hash, Datum value, Matches matches)
{
    for (auto link = static_cast<int64>(uint64{hash} << 32);; link++)
    {
        const uint32 group =
            side == Stored ? by_hash_.find_or_add(link, size_) : by_hash_.find(link);

        if (group == size_)
        {
            tokens_.resize(group + size_t{1}, values_.add(value));
            return take_group(group);
        }
        if (group == no_group || matches(values_[tokens_[group]]))
            return group;
        CHECK_FOR_INTERRUPTS();
    }
}

/* For all but integers. A stored value is added if it is absent. */
inline uint32 KeyColumn::look_up(Side side, Datum value)
{
    Functions &functions = functions_[side];
    const auto by_bytes = [&](Bytes bytes) {
        int64 packed = 0;

        if (pack_short_string(bytes, &packed))
            return side == Stored ? take_group(by_integer_.find_or_add(packed, size_))
                                  : by_integer_.find(packed);

        const uint32 hash = hash_bytes(reinterpret_cast<const unsigned char *>(bytes.data),
                                       static_cast<int>(bytes.size));
        return follow_chain(side, hash, value,
                            [&](Datum stored) { return bytes_of(stored, equality_) == bytes; });
    };

    if (equality_ != Equality::Other)
    {
        if (side == Sought && !is_toasted(value))
            return by_bytes(bytes_of(value, equality_));
        return scratch_.run([&] { return by_bytes(bytes_of(value, equality_)); });
    }

    return scratch_.run([&] {
        const uint32 hash =
            OidIsValid(functions.hash.fn_oid)
                ? DatumGetUInt32(FunctionCall1Coll(&functions.hash, collation_, value))
                : 0;

        return follow_chain(side, hash, value, [&](Datum stored) {
            return DatumGetBool(FunctionCall2Coll(&functions.equal, collation_, value, stored));
        });
    });
}

void KeyColumn::add(const Values &values, Selection rows, uint32 *groups)
{
    int64 integers[page_capacity];

    if (equality_ == Equality::Integers)
    {
        to_integers(Stored, values, rows, integers);
        by_integer_.prefetch(integers, rows.count);
    }
    for (int i = 0; i < rows.count; i++)
    {
        if (values.null_at(rows[i]))
            groups[i] = group_of_null();
        else if (equality_ == Equality::Integers)
            groups[i] = take_group(by_integer_.find_or_add(integers[i], size_));
        else
            groups[i] = look_up(Stored, values.value[rows[i]]);
    }
}

void KeyColumn::find(const Values &values, int count, uint32 *groups)
{
    if (equality_ != Equality::Integers)
    {
        for (int row = 0; row < count; row++)
            groups[row] = values.null_at(row) ? no_group : look_up(Sought, values.value[row]);
        return;
    }

    int64 integers[page_capacity];

    to_integers(Sought, values, {nullptr, count}, integers);
    by_integer_.find_all(integers, count, groups);
    if (values.has_nulls)
        for (int row = 0; row < count; row++)
            groups[row] = values.is_null[row] ? no_group : groups[row];
}

} // namespace joinsample
