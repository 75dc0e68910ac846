\echo Use "CREATE EXTENSION joinsample" to load this file. \quit

-- The extension's own schema may be this one.
DO $$
BEGIN
    IF pg_catalog.current_schema() OPERATOR(pg_catalog.<>) 'joinsample' THEN
        CREATE SCHEMA joinsample;
        COMMENT ON SCHEMA joinsample IS 'tables, types and administration of the joinsample extension';
    END IF;
END
$$;
GRANT USAGE ON SCHEMA joinsample TO PUBLIC;

-- A materialized view, because no one can delete its row.
CREATE MATERIALIZED VIEW joinsample.result AS SELECT;
GRANT SELECT ON joinsample.result TO PUBLIC;
COMMENT ON MATERIALIZED VIEW joinsample.result IS
    'one row and no columns: carries a join_* clause for views, subqueries and functions';

CREATE FUNCTION join_rows(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_rows' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_rows(internal) IS
    'TABLESAMPLE join_rows(n): n different rows of the join';

CREATE FUNCTION join_draws(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_draws' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_draws(internal) IS
    'TABLESAMPLE join_draws(n): n independent draws from the join, with replacement';

CREATE FUNCTION join_percent(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_percent' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_percent(internal) IS
    'TABLESAMPLE join_percent(p): p percent of the rows of the join, rounded up';

CREATE FUNCTION join_bernoulli(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_bernoulli' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_bernoulli(internal) IS
    'TABLESAMPLE join_bernoulli(p): each row of the join independently, with probability p percent';

-- The planner takes the markers out of a sampled SELECT. They are volatile so that it neither
-- folds nor moves them first.
CREATE FUNCTION joinsample.marker_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_marker_support' LANGUAGE C STRICT;
COMMENT ON FUNCTION joinsample.marker_support(internal) IS
    'planner support: refuses a marker outside a sampled SELECT';

CREATE FUNCTION weighted_by(weight float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_weighted_by'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION weighted_by(float8) IS
    'in the WHERE of a sampled SELECT: picks rows in proportion to the weight';

CREATE FUNCTION stratified_by(VARIADIC "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_stratified_by'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION stratified_by("any") IS
    'in the WHERE of a sampled SELECT: applies the sample size to each group';

CREATE FUNCTION sample_factor() RETURNS float8
    AS 'MODULE_PATHNAME', 'joinsample_sample_factor'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION sample_factor() IS
    'how many rows of the join the current row of the sample stands for';

CREATE FUNCTION joinsample.fence_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_fence_support' LANGUAGE C STRICT;
COMMENT ON FUNCTION joinsample.fence_support(internal) IS
    'planner support: plans a sampled SELECT';

CREATE FUNCTION joinsample.fence(bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'joinsample_fence'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.fence_support;
COMMENT ON FUNCTION joinsample.fence(bigint) IS
    'wraps the OFFSET of a sampled SELECT, so that the planner moves nothing below the sample';

CREATE FUNCTION joinsample.fence(bigint, internal) RETURNS bigint
    AS 'MODULE_PATHNAME', 'joinsample_armed_fence'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.fence_support;
COMMENT ON FUNCTION joinsample.fence(bigint, internal) IS
    'what joinsample.fence(bigint) becomes while its SELECT is planned';


CREATE FUNCTION join_universe(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_universe' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_universe(internal) IS
    'TABLESAMPLE join_universe(p): all rows of p percent of the key values';

CREATE FUNCTION join_ubs(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_ubs' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_ubs(internal) IS
    'TABLESAMPLE join_ubs(key_percent, row_percent): a share of the key values, then of each table''s rows';

CREATE FUNCTION join_optimal(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_optimal' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_optimal(internal) IS
    'TABLESAMPLE join_optimal(p): p percent of each table, by the mix of keys and rows that counts the join best';

CREATE FUNCTION join_maxrand(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_maxrand' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_maxrand(internal) IS
    'TABLESAMPLE join_maxrand(n): the join of n input rows, spread over tables and key values';

CREATE FUNCTION keyed_by(VARIADIC "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_keyed_by'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION keyed_by("any") IS
    'in the WHERE of a SELECT that samples its inputs: names the key';

-- Estimates

CREATE TYPE joinsample.estimate AS (value float8, stderr float8, low float8, high float8, n bigint);
COMMENT ON TYPE joinsample.estimate IS 'an aggregate over a whole join, estimated from a sample';
COMMENT ON COLUMN joinsample.estimate.value IS 'the estimate';
COMMENT ON COLUMN joinsample.estimate.stderr IS 'its standard error: 0 if exact, NULL if unknown';
COMMENT ON COLUMN joinsample.estimate.low IS 'the interval''s lower end, at joinsample.confidence';
COMMENT ON COLUMN joinsample.estimate.high IS 'the interval''s upper end, at joinsample.confidence';
COMMENT ON COLUMN joinsample.estimate.n IS 'the number of sample rows behind the estimate';

-- These aggregates only raise an error. In a sampled SELECT the planner replaces each by the twin
-- that its INITCOND names.

CREATE FUNCTION joinsample.misplaced_step(text) RETURNS text
    AS 'MODULE_PATHNAME', 'joinsample_estimate_misplaced' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.misplaced_step(text) IS
    'refuses an estimate outside a sampled SELECT';

CREATE FUNCTION joinsample.misplaced_step(text, "any") RETURNS text
    AS 'MODULE_PATHNAME', 'joinsample_estimate_misplaced' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.misplaced_step(text, "any") IS
    'refuses an estimate outside a sampled SELECT';

CREATE FUNCTION joinsample.misplaced_step(text, float8) RETURNS text
    AS 'MODULE_PATHNAME', 'joinsample_estimate_misplaced' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.misplaced_step(text, float8) IS
    'refuses an estimate outside a sampled SELECT';

CREATE FUNCTION joinsample.misplaced_step(text, float8, float8) RETURNS text
    AS 'MODULE_PATHNAME', 'joinsample_estimate_misplaced' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.misplaced_step(text, float8, float8) IS
    'refuses an estimate outside a sampled SELECT';

CREATE FUNCTION joinsample.misplaced_final(text) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_estimate_misplaced' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.misplaced_final(text) IS
    'refuses an estimate outside a sampled SELECT, also over no rows';

CREATE AGGREGATE estimate_count(*) (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_count',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_count(*) IS
    'estimates count(*) over the whole of a sampled join';

CREATE AGGREGATE estimate_count(value "any") (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_count',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_count("any") IS
    'estimates count(value) over the whole of a sampled join';

CREATE AGGREGATE estimate_sum(value float8) (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_sum',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_sum(float8) IS
    'estimates sum(value) over the whole of a sampled join';

CREATE AGGREGATE estimate_avg(value float8) (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_avg',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_avg(float8) IS
    'estimates avg(value) over the whole of a sampled join';

CREATE AGGREGATE estimate_stddev(value float8) (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_stddev',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_stddev(float8) IS
    'estimates stddev_samp(value) over the whole of a sampled join';

CREATE AGGREGATE estimate_quantile(value float8, fraction float8) (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_quantile',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_quantile(float8, float8) IS
    'estimates percentile_disc(fraction) over the whole of a sampled join';

CREATE AGGREGATE estimate_distinct(value "any") (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_distinct',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_distinct("any") IS
    'estimates count(DISTINCT value) over the whole of a sampled join';

-- The twins of the estimates. Their last two arguments are the row's position in the sample, and
-- what the query proves about the group (src/estimate/scope.h).

CREATE FUNCTION joinsample.count_step(internal, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_count_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.count_step(internal, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.count_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_count_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.count_final(internal) IS
    'finishes estimate_count';

CREATE AGGREGATE joinsample.sampled_count(int8, int4) (
    SFUNC = joinsample.count_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.count_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_count(int8, int4) IS
    'what the planner runs for estimate_count';

CREATE FUNCTION joinsample.count_step(internal, "any", int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_count_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.count_step(internal, "any", int8, int4) IS
    'adds a sample row to an estimate';

CREATE AGGREGATE joinsample.sampled_count("any", int8, int4) (
    SFUNC = joinsample.count_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.count_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_count("any", int8, int4) IS
    'what the planner runs for estimate_count';

CREATE FUNCTION joinsample.value_step(internal, float8, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_value_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.value_step(internal, float8, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.sum_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_sum_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.sum_final(internal) IS
    'finishes estimate_sum';

CREATE AGGREGATE joinsample.sampled_sum(float8, int8, int4) (
    SFUNC = joinsample.value_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.sum_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_sum(float8, int8, int4) IS
    'what the planner runs for estimate_sum';

CREATE FUNCTION joinsample.avg_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_avg_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.avg_final(internal) IS
    'finishes estimate_avg';

CREATE AGGREGATE joinsample.sampled_avg(float8, int8, int4) (
    SFUNC = joinsample.value_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.avg_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_avg(float8, int8, int4) IS
    'what the planner runs for estimate_avg';

CREATE FUNCTION joinsample.stddev_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_stddev_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.stddev_final(internal) IS
    'finishes estimate_stddev';

CREATE AGGREGATE joinsample.sampled_stddev(float8, int8, int4) (
    SFUNC = joinsample.value_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.stddev_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_stddev(float8, int8, int4) IS
    'what the planner runs for estimate_stddev';

CREATE FUNCTION joinsample.quantile_step(internal, float8, float8, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_quantile_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.quantile_step(internal, float8, float8, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.quantile_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_quantile_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.quantile_final(internal) IS
    'finishes estimate_quantile';

CREATE AGGREGATE joinsample.sampled_quantile(float8, float8, int8, int4) (
    SFUNC = joinsample.quantile_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.quantile_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_quantile(float8, float8, int8, int4) IS
    'what the planner runs for estimate_quantile';

CREATE FUNCTION joinsample.distinct_step(internal, "any", int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_distinct_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.distinct_step(internal, "any", int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.distinct_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_distinct_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.distinct_final(internal) IS
    'finishes estimate_distinct';

CREATE AGGREGATE joinsample.sampled_distinct("any", int8, int4) (
    SFUNC = joinsample.distinct_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.distinct_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_distinct("any", int8, int4) IS
    'what the planner runs for estimate_distinct';

-- The hash of universe samples

CREATE FUNCTION joinsample.key_hash(seed float8, VARIADIC key "any") RETURNS float8
    AS 'MODULE_PATHNAME', 'joinsample_key_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.key_hash(float8, "any") IS
    'a number in [0, 1) for a key; join_universe(p) keeps the keys where it is below p / 100';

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

-- What keeps stored samples in step with their tables

CREATE FUNCTION joinsample.keep_current() RETURNS trigger
    AS 'MODULE_PATHNAME', 'joinsample_keep_current' LANGUAGE C;
COMMENT ON FUNCTION joinsample.keep_current() IS
    'trigger: carries the changes of a table over to a stored sample';

CREATE FUNCTION joinsample.guard_sample() RETURNS trigger
    AS 'MODULE_PATHNAME', 'joinsample_guard_sample' LANGUAGE C;
COMMENT ON FUNCTION joinsample.guard_sample() IS
    'trigger: refuses writes to the tables of a stored sample';

CREATE FUNCTION joinsample.follow_ddl() RETURNS event_trigger
    AS 'MODULE_PATHNAME', 'joinsample_follow_ddl' LANGUAGE C;
COMMENT ON FUNCTION joinsample.follow_ddl() IS
    'event trigger: tells stored samples about changes that fire no ordinary trigger';

CREATE EVENT TRIGGER joinsample_after_ddl ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'ALTER TYPE', 'CREATE SCHEMA', 'CREATE TABLE')
    EXECUTE FUNCTION joinsample.follow_ddl();
ALTER EVENT TRIGGER joinsample_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER joinsample_after_ddl IS
    'stored samples follow partitions, and notice disabled triggers';

CREATE EVENT TRIGGER joinsample_after_drop ON sql_drop EXECUTE FUNCTION joinsample.follow_ddl();
ALTER EVENT TRIGGER joinsample_after_drop ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER joinsample_after_drop IS 'stored samples forget dropped tables';

CREATE EVENT TRIGGER joinsample_before_rewrite ON table_rewrite
    EXECUTE FUNCTION joinsample.follow_ddl();
ALTER EVENT TRIGGER joinsample_before_rewrite ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER joinsample_before_rewrite IS
    'stored samples notice rewritten columns';
