#pragma once

#include "pg/server.h"

#include "sampling/key_hash.h"

namespace joinsample
{

/*
 * Feeds one key column to a KeyHash, exactly as joinsample.key_hash does. Set it up once:
 *
 *     KeyHasher column(type, collation);
 *     KeyHash seeded(seed);
 *     ...
 *     keep = column.extend(seeded, value).fraction() < percent / 100;
 */
class KeyHasher
{
public:
    /* Equal values of one family hash alike. Domains belong to their base type's. */
    enum class Family
    {
        Integer,
        Numeric,
        Text,
        Uuid,
        Bytea,
        Date,
        Timestamp,
        TimestampTz,
        Enum,
        Other /* hashed by the type's own function */
    };

    /* Raises an error for a type that cannot be hashed. */
    KeyHasher(Oid type, Oid collation);

    Family family() const { return family_; }

    /* The hashes are the same in every release, and after a dump and restore. */
    bool is_frozen() const { return family_ != Family::Other; }

    /*
     * 2, 4 or 8 if the value is hashed as a signed integer of that many bytes, else 0. A tight
     * loop may then read the column itself and call KeyHash::with_integer.
     */
    int integer_width() const { return integer_width_; }

    /* The value is not NULL. Other types than integers may allocate in the current context. */
    KeyHash extend(KeyHash hash, Datum value) const
    {
        switch (integer_width_)
        {
        case 2:
            return hash.with_integer(DatumGetInt16(value));
        case 4:
            return hash.with_integer(DatumGetInt32(value));
        case 8:
            return hash.with_integer(DatumGetInt64(value));
        default:
            return (this->*extend_)(hash, value);
        }
    }

private:
    using Extend = KeyHash (KeyHasher::*)(KeyHash, Datum) const;

    void use_integers(Family family, int width);
    void use(Family family, Extend extend);
    void use_own_function(Oid type);

    KeyHash extend_by_numeric(KeyHash hash, Datum value) const;
    KeyHash extend_by_text(KeyHash hash, Datum value) const;
    KeyHash extend_by_cstring(KeyHash hash, Datum value) const;
    KeyHash extend_by_uuid(KeyHash hash, Datum value) const;
    KeyHash extend_by_bytea(KeyHash hash, Datum value) const;
    KeyHash extend_by_label(KeyHash hash, Datum value) const;
    KeyHash extend_by_hash64(KeyHash hash, Datum value) const;
    KeyHash extend_by_hash32(KeyHash hash, Datum value) const;

    Family family_ = Family::Other;
    int integer_width_ = 0;
    Extend extend_ = nullptr;
    Oid collation_;
    FmgrInfo *own_function_ = nullptr;
};

/* As KeyHasher::is_frozen, but for any type. */
bool has_frozen_hash(Oid type, Oid collation);

/* Equal values of these types hash alike, and keep their order under a cast. */
bool is_integer_type(Oid type);

} // namespace joinsample
