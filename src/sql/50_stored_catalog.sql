
-- The catalog of stored samples. It is a storage format: see src/stored/catalog.h.

CREATE TYPE joinsample.reference;

CREATE FUNCTION joinsample.reference_in(cstring) RETURNS joinsample.reference
    AS 'MODULE_PATHNAME', 'joinsample_reference_in' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.reference_in(cstring) IS 'I/O';

CREATE FUNCTION joinsample.reference_out(joinsample.reference) RETURNS cstring
    AS 'MODULE_PATHNAME', 'joinsample_reference_out' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.reference_out(joinsample.reference) IS 'I/O';

CREATE TYPE joinsample.reference (
    INPUT = joinsample.reference_in, OUTPUT = joinsample.reference_out, LIKE = pg_catalog.int8);
COMMENT ON TYPE joinsample.reference IS
    'a table or a column, which follows renames and is dumped by name; "-" if it is gone';

CREATE TABLE joinsample.stored_sample (
    name text COLLATE "C" PRIMARY KEY,
    format integer NOT NULL,
    seed float8 NOT NULL,
    protocol text NOT NULL,
    keep_current boolean NOT NULL,
    built_at timestamptz NOT NULL
);
COMMENT ON TABLE joinsample.stored_sample IS 'internal: a row for each stored sample';

CREATE TABLE joinsample.stored_part (
    name text COLLATE "C",
    number integer,
    relation joinsample.reference NOT NULL,
    sample_table joinsample.reference NOT NULL,
    group_table joinsample.reference NOT NULL,
    key joinsample.reference[] NOT NULL,
    strata joinsample.reference[] NOT NULL,
    originals joinsample.reference[] NOT NULL,
    copies joinsample.reference[] NOT NULL,
    rate_columns joinsample.reference[] NOT NULL,
    universe_rate float8 NOT NULL,
    row_rate float8 NOT NULL,
    activity bigint NOT NULL,
    built_rows bigint NOT NULL,
    PRIMARY KEY (name, number)
);
COMMENT ON TABLE joinsample.stored_part IS
    'internal: a row for each table and key of a stored sample';

-- Has no unique index, so that two writers who notice the same lapse do not wait for each other.
CREATE TABLE joinsample.stored_lapse (
    name text COLLATE "C" NOT NULL,
    reason text NOT NULL
);
COMMENT ON TABLE joinsample.stored_lapse IS
    'internal: why a stored sample cannot be trusted until it is refreshed';

SELECT pg_catalog.pg_extension_config_dump('joinsample.stored_sample', '');
SELECT pg_catalog.pg_extension_config_dump('joinsample.stored_part', '');
SELECT pg_catalog.pg_extension_config_dump('joinsample.stored_lapse', '');

-- Whoever runs pg_dump reads these. Like pg_class, they hold no values from users' tables.
GRANT SELECT ON joinsample.stored_sample, joinsample.stored_part, joinsample.stored_lapse TO PUBLIC;
