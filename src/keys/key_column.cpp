#include "keys/key_column.h"

extern "C"
{
#include "access/hash.h"
#include "common/hashfn.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* Stands for a value that is not an integer. No packed string has this length. */
constexpr int64 unpacked = -1;

/* Packs a string of up to seven bytes, with its length. */
inline int64 pack(Bytes bytes)
{
    const auto *data = reinterpret_cast<const unsigned char *>(bytes.data);
    const size_t size = bytes.size;
    uint64 bits = 0;

    if (size == 0)
        return 0;
    if (size >= sizeof(int64))
        return unpacked;
    if (size >= sizeof(uint32))
    {
        uint32 ends[2];

        memcpy(&ends[0], data, sizeof(uint32));
        memcpy(&ends[1], data + size - sizeof(uint32), sizeof(uint32));
        bits = pg_hton32(ends[1]) | uint64{pg_hton32(ends[0])} << 8 * (size - sizeof(uint32));
    }
    else
        bits = data[0] | data[size / 2] << 8 | data[size - 1] << 16;
    return static_cast<int64>(bits | size << 56);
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

    /* The server's hash of a name ignores the collation, although its equality does not. */
    functions_[side].hashes_name_as_text = hash_function == F_HASHNAME && OidIsValid(collation_) &&
                                           !get_collation_isdeterministic(collation_);
    if (OidIsValid(hash_function))
        fmgr_info(functions_[side].hashes_name_as_text ? F_HASHTEXT : hash_function,
                  &functions_[side].hash);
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

    if (equality_ == Equality::Integers)
        for (int i = 0; i < rows.count; i++)
            integers[i] = as_integer(values.value[rows[i]]);
    else
        for (int i = 0; i < rows.count; i++)
        {
            const Datum value = values.value[rows[i]];

            integers[i] =
                equality_ == Equality::Other || values.null_at(rows[i]) || is_toasted(value)
                    ? unpacked
                    : pack(bytes_of(value, equality_));
        }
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
uint32 KeyColumn::look_up(Side side, Datum value)
{
    Functions &functions = functions_[side];
    const auto by_bytes = [&](Bytes bytes) {
        if (const int64 packed = pack(bytes); packed != unpacked)
            return side == Stored ? take_group(by_integer_.find_or_add(packed, size_))
                                  : by_integer_.find(packed);

        const uint32 hash = hash_bytes(reinterpret_cast<const unsigned char *>(bytes.data),
                                       static_cast<int>(bytes.size));
        return follow_chain(side, hash, value,
                            [&](Datum stored) { return bytes_of(stored, equality_) == bytes; });
    };

    if (equality_ != Equality::Other)
        return scratch_.run([&] { return by_bytes(bytes_of(value, equality_)); });

    return scratch_.run([&] {
        const Datum hashed = functions.hashes_name_as_text
                                 ? CStringGetTextDatum(NameStr(*DatumGetName(value)))
                                 : value;
        const uint32 hash =
            OidIsValid(functions.hash.fn_oid)
                ? DatumGetUInt32(FunctionCall1Coll(&functions.hash, collation_, hashed))
                : 0;

        return follow_chain(side, hash, value, [&](Datum stored) {
            return DatumGetBool(FunctionCall2Coll(&functions.equal, collation_, value, stored));
        });
    });
}

void KeyColumn::add(const Values &values, Selection rows, uint32 *groups)
{
    const bool all_integers = equality_ == Equality::Integers;
    int64 integers[page_capacity];

    /* Most keys are there already, and finding them all at once is the quickest. */
    to_integers(Stored, values, rows, integers);
    by_integer_.find_all(integers, rows.count, groups);
    for (int i = 0; i < rows.count; i++)
    {
        if (values.null_at(rows[i]))
            groups[i] = group_of_null();
        else if (groups[i] != no_group)
            continue;
        else if (all_integers || integers[i] != unpacked)
            groups[i] = take_group(by_integer_.find_or_add(integers[i], size_));
        else
            groups[i] = look_up(Stored, values.value[rows[i]]);
    }
}

void KeyColumn::find(const Values &values, int count, uint32 *groups)
{
    const bool all_integers = equality_ == Equality::Integers;
    int64 integers[page_capacity];

    to_integers(Sought, values, {nullptr, count}, integers);
    by_integer_.find_all(integers, count, groups);
    if (all_integers && !values.has_nulls)
        return;
    for (int row = 0; row < count; row++)
    {
        if (values.null_at(row))
            groups[row] = no_group;
        else if (!all_integers && integers[row] == unpacked)
            groups[row] = look_up(Sought, values.value[row]);
    }
}

} // namespace joinsample
