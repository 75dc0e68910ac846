#include "keys/key_column.h"

#include <numeric>

#include "keys/image.h"

extern "C"
{
#include "access/hash.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

template <class Map, class List>
void find_listed(const Map &map, const List &list, int count, uint32 *groups)
{
    uint32 found[page_capacity];

    if (list.count == count)
        return map.find_all(list.image, count, groups);
    map.find_all(list.image, list.count, found);
    for (int i = 0; i < list.count; i++)
        groups[list.position[i]] = found[i];
}

} // namespace

KeyColumn::KeyColumn(Memory &memory, const Comparison &key)
    : collation_(key.collation), null_is_value_(false), by_integer_(memory), by_string_(memory),
      by_hash_(memory), values_(memory, key.operand[Stored]->expr), tokens_(memory)
{
    for (const Side side : {Stored, Sought})
        set_up(side, key.operand[side]->expr,
               get_opfamily_proc(key.family, key.type[side], key.type[side], HASHSTANDARD_PROC),
               get_opcode(get_opfamily_member(key.family, key.type[side], key.type[Stored],
                                              HTEqualStrategyNumber)));
}

KeyColumn::KeyColumn(Memory &memory, const Expr *expr)
    : collation_(exprCollation(as_node(expr))), null_is_value_(true), by_integer_(memory),
      by_string_(memory), by_hash_(memory), values_(memory, expr), tokens_(memory)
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

/* Returns false if some rows have no_group only because they must be looked up one at a time. */
bool KeyColumn::find_images(Side side, const Values &values, Selection rows, uint32 *groups)
{
    Images images;

    if (equality_ == Equality::Integers)
    {
        functions_[side].as_integer.all(values.value, rows.rows, rows.count, images.integers.image);
        by_integer_.find_all(images.integers.image, rows.count, groups);
        return true;
    }
    std::fill_n(groups, rows.count, no_group);
    return equality_ != Equality::Other && scratch_.run([&] {
        images.take(equality_, values, rows);
        find_listed(by_integer_, images.integers, rows.count, groups);
        find_listed(by_string_, images.strings, rows.count, groups);
        return images.is_complete;
    });
}

/* Values with one hash form a chain. */
uint32 KeyColumn::look_up_by_functions(Side side, Datum value)
{
    Functions &functions = functions_[side];
    const Datum hashed =
        functions.hashes_name_as_text ? CStringGetTextDatum(NameStr(*DatumGetName(value))) : value;
    const uint32 hash = OidIsValid(functions.hash.fn_oid)
                            ? DatumGetUInt32(FunctionCall1Coll(&functions.hash, collation_, hashed))
                            : 0;

    for (auto link = static_cast<int64>(uint64{hash} << 32);; link++)
    {
        const uint32 group =
            side == Stored ? by_hash_.find_or_add(link, size_) : by_hash_.find(link);

        if (group == size_)
            tokens_.resize(group + size_t{1}, values_.add(value));
        if (group == size_ || group == no_group ||
            DatumGetBool(
                FunctionCall2Coll(&functions.equal, collation_, value, values_[tokens_[group]])))
            return group;
        CHECK_FOR_INTERRUPTS();
    }
}

/* For all but integers. A stored value that is absent is added as group size_. */
uint32 KeyColumn::look_up(Side side, Datum value)
{
    return scratch_.run([&] {
        if (equality_ == Equality::Other)
            return look_up_by_functions(side, value);

        const Image image = image_of(equality_, value);
        const auto look_in = [&](auto &map, auto key) {
            return side == Stored ? map.find_or_add(key, size_) : map.find(key);
        };

        return image.is_integer() ? look_in(by_integer_, image.integer)
                                  : look_in(by_string_, image.string);
    });
}

void KeyColumn::add(const Values &values, Selection rows, uint32 *groups)
{
    const bool all_integers = equality_ == Equality::Integers;
    const AsInteger as_integer = functions_[Stored].as_integer;

    /* A table's own key usually ascends. */
    if (all_integers && !values.has_nulls && size_ < max_input_rows - page_capacity &&
        by_integer_.may_append(size_))
    {
        int64 keys[page_capacity];

        as_integer.all(values.value, rows.rows, rows.count, keys);

        const int taken = by_integer_.append(keys, rows.count, size_);

        std::iota(groups, groups + taken, size_);
        size_ += taken;
        if (taken == rows.count)
            return;
    }

    /* Most keys are there already, and finding them all at once is the quickest. */
    find_images(Stored, values, rows, groups);
    for (int i = 0; i < rows.count; i++)
    {
        const Datum value = values.value[rows[i]];

        if (values.null_at(rows[i]))
            groups[i] = group_of_null();
        else if (groups[i] == no_group)
            groups[i] = take_group(all_integers ? by_integer_.find_or_add(as_integer(value), size_)
                                                : look_up(Stored, value));
    }
}

void KeyColumn::find(const Values &values, int count, uint32 *groups)
{
    const bool is_complete = find_images(Sought, values, {nullptr, count}, groups);

    if (is_complete && !values.has_nulls)
        return;
    for (int row = 0; row < count; row++)
    {
        if (values.null_at(row))
            groups[row] = no_group;
        else if (!is_complete && groups[row] == no_group)
            groups[row] = look_up(Sought, values.value[row]);
    }
}

} // namespace joinsample
