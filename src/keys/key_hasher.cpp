/*
 * Each frozen family is hashed in a form that depends only on the value: not on how it is stored,
 * on the database's encoding, or on OIDs. sql/key_hash.sql pins the results.
 */
#include "keys/key_hasher.h"

#include "pg/compat.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"
#include "utils/uuid.h"
}

namespace joinsample
{

static KeyHash with_server_text(KeyHash hash, const char *text, int length)
{
    int encoding = GetDatabaseEncoding();
    if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
        return hash.with_text(text, length);

    const char *utf8 = pg_server_to_any(text, length, PG_UTF8);
    return hash.with_text(utf8, utf8 == text ? length : strlen(utf8));
}

KeyHasher::KeyHasher(Oid type, Oid collation) : collation_(collation)
{
    type = getBaseType(type);

    /* Under such a collation, different bytes can be equal. */
    if (OidIsValid(collation) && type_is_collatable(type) &&
        !get_collation_isdeterministic(collation))
    {
        use_own_function(type);
        return;
    }

    switch (type)
    {
    case INT2OID:
    case INT4OID:
    case INT8OID:
        use_integers(Family::Integer, get_typlen(type));
        break;
    case DATEOID:
        use_integers(Family::Date, 4);
        break;
    case TIMESTAMPOID:
        use_integers(Family::Timestamp, 8);
        break;
    case TIMESTAMPTZOID:
        use_integers(Family::TimestampTz, 8);
        break;
    case NUMERICOID:
        use(Family::Numeric, &KeyHasher::extend_by_numeric);
        break;
    case TEXTOID:
    case VARCHAROID:
    case BPCHAROID:
        use(Family::Text, &KeyHasher::extend_by_text);
        break;
    case NAMEOID:
    case UNKNOWNOID:
        use(Family::Text, &KeyHasher::extend_by_cstring);
        break;
    case UUIDOID:
        use(Family::Uuid, &KeyHasher::extend_by_uuid);
        break;
    case BYTEAOID:
        use(Family::Bytea, &KeyHasher::extend_by_bytea);
        break;
    default:
        if (type_is_enum(type))
            use(Family::Enum, &KeyHasher::extend_by_label);
        else
            use_own_function(type);
    }
}

void KeyHasher::use_integers(Family family, int width)
{
    family_ = family;
    integer_width_ = width;
}

void KeyHasher::use(Family family, Extend extend)
{
    family_ = family;
    extend_ = extend;
}

void KeyHasher::use_own_function(Oid type)
{
    const TypeCacheEntry *entry =
        lookup_type_cache(type, TYPECACHE_HASH_PROC | TYPECACHE_HASH_EXTENDED_PROC);
    bool extended = OidIsValid(entry->hash_extended_proc);

    if (!OidIsValid(entry->hash_proc))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("could not identify a hash function for type %s", format_type_be(type)),
                errhint("Cast the key to a type that has one, such as text."));
    if (!OidIsValid(collation_))
        collation_ = get_typcollation(type);

    own_function_ = make<FmgrInfo>();
    fmgr_info(extended ? entry->hash_extended_proc : entry->hash_proc, own_function_);
    use(Family::Other, extended ? &KeyHasher::extend_by_hash64 : &KeyHasher::extend_by_hash32);
}

/* Whole numbers hash as integers do, so a key keeps its samples when its column changes type. */
KeyHash KeyHasher::extend_by_numeric(KeyHash hash, Datum value) const
{
    const char *digits = numeric_normalize(DatumGetNumeric(value));
    char *end = nullptr;

    errno = 0;
    int64 whole = strtoll(digits, &end, 10);
    if (errno == 0 && *end == '\0')
        return hash.with_integer(whole);
    return hash.with_bytes(digits, strlen(digits));
}

KeyHash KeyHasher::extend_by_text(KeyHash hash, Datum value) const
{
    const text *string = DatumGetTextPP(value);
    return with_server_text(hash, VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string));
}

KeyHash KeyHasher::extend_by_cstring(KeyHash hash, Datum value) const
{
    const char *string = DatumGetCString(value);
    return with_server_text(hash, string, strlen(string));
}

KeyHash KeyHasher::extend_by_uuid(KeyHash hash, Datum value) const
{
    return hash.with_bytes(DatumGetUUIDP(value)->data, UUID_LEN);
}

KeyHash KeyHasher::extend_by_bytea(KeyHash hash, Datum value) const
{
    const bytea *bytes = DatumGetByteaPP(value);
    return hash.with_bytes(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
}

KeyHash KeyHasher::extend_by_label(KeyHash hash, Datum value) const
{
    return extend_by_cstring(hash, DirectFunctionCall1(enum_out, value));
}

KeyHash KeyHasher::extend_by_hash64(KeyHash hash, Datum value) const
{
    return hash.with_integer(
        DatumGetInt64(FunctionCall2Coll(own_function_, collation_, value, Int64GetDatum(0))));
}

KeyHash KeyHasher::extend_by_hash32(KeyHash hash, Datum value) const
{
    return hash.with_integer(DatumGetInt32(FunctionCall1Coll(own_function_, collation_, value)));
}

bool is_integer_type(Oid type)
{
    return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool has_frozen_hash(Oid type, Oid collation)
{
    return OidIsValid(lookup_type_cache(getBaseType(type), TYPECACHE_HASH_PROC)->hash_proc) &&
           KeyHasher(type, collation).is_frozen();
}

} // namespace joinsample
