-- Stored samples depend on these values. If one changes, mend the hash and not this file.
SET search_path = public, joinsample;
CREATE TYPE mood AS ENUM ('sad', 'glad');

SELECT family, hash FROM (VALUES
    ('integer', key_hash(42, 1)),
    ('numeric', key_hash(42, -12.50)),
    ('huge numeric', key_hash(42, 1e30)),
    ('numeric NaN', key_hash(42, 'NaN'::numeric)),
    ('text', key_hash(42, 'ATL'::text)),
    ('uuid', key_hash(42, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid)),
    ('bytea', key_hash(42, '\x00ff20'::bytea)),
    ('date', key_hash(42, date '1999-12-30')),
    ('timestamp', key_hash(42, timestamp '2020-02-29 12:00:00.5')),
    ('timestamptz', key_hash(42, timestamptz '2020-02-29 12:00:00.5+01')),
    ('enum', key_hash(42, 'glad'::mood)),
    ('two columns', key_hash(42, 7, 'ATL'))) AS frozen (family, hash);

-- Equal values hash alike, however they are typed or stored.
CREATE DOMAIN code AS varchar(5);
CREATE TYPE other_mood AS ENUM ('glad', 'mad');
CREATE TEMP TABLE toasted AS SELECT repeat('long', 100000) AS body;

SELECT spelling, cardinality(ARRAY(SELECT DISTINCT unnest(hashes))) AS hashes FROM (VALUES
    ('integers', ARRAY[key_hash(1, -5::int2), key_hash(1, -5), key_hash(1, -5::int8), key_hash(1, -5.00)]),
    ('scales', ARRAY[key_hash(1, 1.5), key_hash(1, 1.500)]),
    ('texts', ARRAY[key_hash(1, 'ab'), key_hash(1, 'ab'::text COLLATE "C"), key_hash(1, 'ab'::char(4)),
                    key_hash(1, 'ab '::varchar), key_hash(1, 'ab'::name), key_hash(1, 'ab'::code)]),
    ('compressed', ARRAY[key_hash(1, repeat('long', 100000)), (SELECT key_hash(1, body) FROM toasted)]),
    ('labels', ARRAY[key_hash(1, 'glad'::mood), key_hash(1, 'glad'::other_mood)]),
    ('floats', ARRAY[key_hash(1, 0::float4), key_hash(1, '-0'::float8)]),
    ('intervals', ARRAY[key_hash(1, interval '1 day'), key_hash(1, interval '24 hours')]),
    ('arrays', ARRAY[key_hash(1, ARRAY[1.0]), key_hash(1, ARRAY[1.00])]),
    ('variadic', ARRAY[key_hash(1, 3, 4), key_hash(1, VARIADIC ARRAY[3, 4])])) AS equal (spelling, hashes);

SELECT key_hash(1, 0.5::float8) <> key_hash(1, 1.5::float8) AS keys_matter,
       key_hash(1, 1) <> key_hash(2, 1) AS seeds_matter;

SELECT key_hash(1, NULL::int) AS null_key, key_hash(1, 1, NULL::text) AS null_part,
       key_hash(1, VARIADIC ARRAY[1, NULL]) AS null_element, key_hash(NULL, 1) AS null_seed;

SELECT key_hash(1, '{}'::json);

DROP TYPE mood, other_mood;
DROP DOMAIN code;
