\echo Use "ALTER EXTENSION joinsample UPDATE" to load this file. \quit

-- Error bounds

CREATE FUNCTION join_within(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_within' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_within(internal) IS
    'TABLESAMPLE join_within(p): whatever it takes for all estimates to be within p percent of the truth';

-- The planner puts these in the place of an estimate: see src/within/exact_answers.h.

CREATE FUNCTION joinsample.estimate_of(sampled float8[], exact float8, n bigint)
    RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_estimate_of' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.estimate_of(float8[], float8, bigint) IS
    'the estimate that join_within took from a sample, or else the exact answer';

CREATE FUNCTION joinsample.quotient(float8, float8) RETURNS float8
    AS 'MODULE_PATHNAME', 'joinsample_quotient' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION joinsample.quotient(float8, float8) IS
    'an exact estimate_ratio, which is NULL where the divisor is zero';

-- These have the state of avg(float8), so that a costly argument is evaluated once for them all.

CREATE FUNCTION joinsample.exact_rows_final(state float8[]) RETURNS bigint
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN state[1]::bigint;
COMMENT ON FUNCTION joinsample.exact_rows_final(float8[]) IS 'finishes exact_rows';

CREATE AGGREGATE joinsample.exact_rows(float8) (
    SFUNC = pg_catalog.float8_accum, STYPE = float8[], INITCOND = '{0,0,0}', PARALLEL = SAFE,
    COMBINEFUNC = pg_catalog.float8_combine, FINALFUNC = joinsample.exact_rows_final);
COMMENT ON AGGREGATE joinsample.exact_rows(float8) IS 'count(value), for an exact answer';

CREATE FUNCTION joinsample.exact_sum_final(state float8[]) RETURNS float8
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN CASE WHEN state[1] OPERATOR(pg_catalog.>) 0::float8 THEN state[2] END;
COMMENT ON FUNCTION joinsample.exact_sum_final(float8[]) IS 'finishes exact_sum';

CREATE AGGREGATE joinsample.exact_sum(float8) (
    SFUNC = pg_catalog.float8_accum, STYPE = float8[], INITCOND = '{0,0,0}', PARALLEL = SAFE,
    COMBINEFUNC = pg_catalog.float8_combine, FINALFUNC = joinsample.exact_sum_final);
COMMENT ON AGGREGATE joinsample.exact_sum(float8) IS 'sum(value), for an exact answer';

-- Ratios

CREATE AGGREGATE estimate_ratio(numerator float8, denominator float8) (
    SFUNC = joinsample.misplaced_step, STYPE = text, INITCOND = 'sampled_ratio',
    FINALFUNC = joinsample.misplaced_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE estimate_ratio(float8, float8) IS
    'estimates sum(numerator) / sum(denominator) over the whole of a sampled join';

CREATE FUNCTION joinsample.ratio_step(internal, float8, float8, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_ratio_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.ratio_step(internal, float8, float8, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.ratio_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_ratio_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.ratio_final(internal) IS
    'finishes estimate_ratio';

CREATE AGGREGATE joinsample.sampled_ratio(float8, float8, int8, int4) (
    SFUNC = joinsample.ratio_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.ratio_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_ratio(float8, float8, int8, int4) IS
    'what the planner runs for estimate_ratio';

-- The guards of sample tables also fire under session_replication_role = replica.

DO $$
DECLARE
    guard record;
BEGIN
    FOR guard IN
        SELECT tgrelid::pg_catalog.regclass AS sample_table, tgname
        FROM pg_catalog.pg_trigger
        WHERE tgfoid = 'joinsample.guard_sample()'::pg_catalog.regprocedure AND tgenabled = 'O'
    LOOP
        EXECUTE pg_catalog.format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I',
                                  guard.sample_table, guard.tgname);
    END LOOP;
END $$;
