
-- The hash of universe samples

CREATE FUNCTION joinsample.key_hash(seed float8, VARIADIC key "any") RETURNS float8
    AS 'MODULE_PATHNAME', 'joinsample_key_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.key_hash(float8, "any") IS
    'a number in [0, 1) for a key; join_universe(p) keeps the keys where it is below p / 100';
