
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
