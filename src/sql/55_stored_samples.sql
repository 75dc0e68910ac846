
-- Stored samples

CREATE FUNCTION joinsample.advise(
    queries text[], percent float8 DEFAULT NULL, storage text DEFAULT NULL,
    weights float8[] DEFAULT NULL, protocol text DEFAULT NULL)
    RETURNS TABLE (relation regclass, key text, universe_percent float8, row_percent float8,
                   sample_rows bigint, sample_bytes bigint, relative_error float8)
    AS 'MODULE_PATHNAME', 'joinsample_advise' LANGUAGE C ROWS 5;
COMMENT ON FUNCTION joinsample.advise(text[], float8, text, float8[], text) IS
    'the stored sample that would serve these queries best; builds nothing';

CREATE FUNCTION joinsample.list_samples()
    RETURNS TABLE (name text, relation regclass, key text, sample_table regclass,
                   universe_percent float8, row_percent float8, sample_bytes bigint,
                   built_at timestamptz, keep_current boolean, stale boolean)
    AS 'MODULE_PATHNAME', 'joinsample_list_samples' LANGUAGE C ROWS 10;
COMMENT ON FUNCTION joinsample.list_samples() IS 'internal: the rows of joinsample.samples';

CREATE VIEW joinsample.samples AS SELECT * FROM joinsample.list_samples();
GRANT SELECT ON joinsample.samples TO PUBLIC;
COMMENT ON VIEW joinsample.samples IS
    'a row for each table and key of the stored samples that you may read';

CREATE FUNCTION joinsample.create_sample(
    name text, queries text[], percent float8 DEFAULT NULL, storage text DEFAULT NULL,
    weights float8[] DEFAULT NULL, protocol text DEFAULT NULL, seed float8 DEFAULT NULL,
    keep_current boolean DEFAULT false)
    RETURNS SETOF joinsample.samples
    AS 'MODULE_PATHNAME', 'joinsample_create_sample' LANGUAGE C ROWS 5;
COMMENT ON FUNCTION
    joinsample.create_sample(text, text[], float8, text, float8[], text, float8, boolean) IS
    'builds the stored sample that joinsample.advise recommends';

CREATE FUNCTION joinsample.refresh_sample(name text) RETURNS void
    AS 'MODULE_PATHNAME', 'joinsample_refresh_sample' LANGUAGE C;
COMMENT ON FUNCTION joinsample.refresh_sample(text) IS
    'builds a stored sample again from its tables, with the same seed and rates';

CREATE FUNCTION joinsample.drop_sample(name text) RETURNS void
    AS 'MODULE_PATHNAME', 'joinsample_drop_sample' LANGUAGE C;
COMMENT ON FUNCTION joinsample.drop_sample(text) IS
    'drops a stored sample with its tables and triggers';

CREATE FUNCTION join_stored(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_stored' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_stored(internal) IS
    'TABLESAMPLE join_stored(name): reads a stored sample in place of the tables that it covers';

CREATE FUNCTION joinsample.sees_sample(name text, layout bigint, built_at timestamptz)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_sees_sample' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.sees_sample(text, bigint, timestamptz) IS
    'internal: refuses a snapshot that does not see the stored sample that a plan reads';

CREATE FUNCTION joinsample.refuse_generic_plan(name text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_refuse_generic_plan' LANGUAGE C STABLE COST 1e20;
COMMENT ON FUNCTION joinsample.refuse_generic_plan(text) IS
    'internal: stands in a plan that does not know which stored sample to read';
